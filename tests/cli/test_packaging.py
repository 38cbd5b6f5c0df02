import os
import re
import subprocess
import sys
import tomllib
import zipfile
from pathlib import Path

import pytest
from hatchling.builders.wheel import WheelBuilder
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    (path,) = WheelBuilder(str(ROOT)).build(directory=str(tmp_path_factory.mktemp("dist")), versions=["standard"])
    with zipfile.ZipFile(path) as archive:
        yield archive


def files_of(folder):
    paths = (path for path in (ROOT / folder).rglob("*") if path.is_file() and "__pycache__" not in path.parts)
    return {path.relative_to(ROOT / folder).as_posix() for path in paths}


def test_the_wheel_holds_the_package_its_data_and_conf(wheel):
    expected = {f"sanray/{name}" for name in files_of("sanray")}
    expected |= {f"sanray/conf_files/{name}" for name in files_of("conf")}
    for folder in ("examples", "jobs"):
        kept = (name for name in files_of(folder) if not name.startswith(("results/", ".ipynb_checkpoints/")))
        expected |= {f"sanray/example_files/{folder}/{name}" for name in kept}
    assert {"sanray/py.typed", "sanray/conf_files/experiment/wanfu_normal.yaml"} <= expected
    assert {name for name in wheel.namelist() if ".dist-info/" not in name} == expected


def test_the_wheel_offers_the_extras_that_users_ask_for(wheel):
    (metadata,) = (name for name in wheel.namelist() if name.endswith(".dist-info/METADATA"))
    assert {"mpp", "s3"} <= set(re.findall(r"^Provides-Extra: (\w+)", wheel.read(metadata).decode(), re.MULTILINE))


def test_a_preset_its_network_and_the_examples_are_found_in_the_wheel(wheel, tmp_path):
    wheel.extractall(tmp_path / "site")
    script = (
        "import sanray.cli, sanray.conf; print(sanray.conf.conf_folder());"
        "sanray.cli.main(['examples']);"
        "raise SystemExit(sanray.cli.main('describe experiment=wanfu_normal params.a2.mean=20'.split()))"
    )
    environment = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
    result = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, env=environment, capture_output=True, text=True
    )
    assert result.returncode == 0, result.stderr
    assert result.stdout.startswith(str(tmp_path / "site/sanray/conf_files"))
    assert "a1>" in result.stdout
    for name in ("examples/plan.csv", "examples/risks.csv", "examples/depot.xer", "jobs/sanray.sbatch"):
        assert (tmp_path / name).read_bytes() == (ROOT / name).read_bytes()


def test_every_dependency_is_pinned_by_version_alone():
    lines = (ROOT / "constraints.txt").read_text().splitlines()
    assert all(re.fullmatch(r"[\w.-]+==[\w.]+( ; [^/@]+)?", line) for line in lines)
    pins = dict(line.split(" ; ")[0].split("==") for line in lines)
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    for requirement in map(Requirement, project["dependencies"] + project["optional-dependencies"]["dev"]):
        assert pins[canonicalize_name(requirement.name)] in requirement.specifier
