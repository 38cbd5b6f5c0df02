"""k8s/ as far as it can be tried without Kubernetes or a container engine."""

import gzip
import os
import re
import shlex
import shutil
import subprocess
import sys

import jsonschema
import pytest
import yaml

import sanray
from sanray.results import read_run
from tests.cluster.driver import ROOT
from tests.cluster.ray_cluster import RayCluster

K8S = ROOT / "k8s"
SCHEMA = ROOT.parent / "shared" / "data" / "kuberay" / "ray.io_rayjobs.yaml.gz"


def manifest(name):
    return yaml.safe_load((K8S / name).read_text())


def strict(schema):
    """A custom resource's schema, made to refuse the unknown fields that Kubernetes would drop."""
    if isinstance(schema, list):
        return [strict(member) for member in schema]
    if not isinstance(schema, dict):
        return schema
    closed = {key: strict(value) for key, value in schema.items() if key != "properties"}
    if "properties" in schema:
        closed["properties"] = {name: strict(value) for name, value in schema["properties"].items()}
        closed["additionalProperties"] = False
    return closed


@pytest.fixture(scope="module")
def validator():
    if not SCHEMA.exists():
        pytest.skip("needs KubeRay's RayJob schema")
    definition = yaml.load(gzip.decompress(SCHEMA.read_bytes()), getattr(yaml, "CSafeLoader", yaml.SafeLoader))
    version = next(version for version in definition["spec"]["versions"] if version["name"] == "v1")
    return jsonschema.Draft4Validator(strict(version["schema"]["openAPIV3Schema"]))


def test_the_rayjob_meets_the_schema_and_a_misspelt_one_does_not(validator):
    job = manifest("rayjob.yaml")
    assert (job["apiVersion"], job["kind"]) == ("ray.io/v1", "RayJob")
    validator.validate(job)
    job["spec"]["rayClusterSpec"]["headGroupSpec"]["template"]["spec"]["containers"][0]["volumeMount"] = []
    assert not validator.is_valid(job)


def test_kustomize_builds_it(validator):
    if not shutil.which("kubectl"):
        pytest.skip("needs kubectl")
    built = subprocess.run(["kubectl", "kustomize", K8S], check=True, capture_output=True, text=True).stdout
    (job,) = [document for document in yaml.safe_load_all(built) if document["kind"] == "RayJob"]
    validator.validate(job)
    assert built.count(f"image: sanray:{sanray.__version__}") == 2


def test_the_files_agree():
    spec = manifest("rayjob.yaml")["spec"]
    cluster, dockerfile = spec["rayClusterSpec"], (K8S / "Dockerfile").read_text()
    head = cluster["headGroupSpec"]["template"]["spec"]
    assert f"\nray=={cluster['rayVersion']}\n" in (ROOT / "constraints.txt").read_text()
    assert cluster["authOptions"] == {"mode": "token"} and cluster["enableInTreeAutoscaling"] and spec["backoffLimit"]
    claim = head["volumes"][0]["persistentVolumeClaim"]["claimName"]
    assert claim == manifest("results-volume.yaml")["metadata"]["name"]
    assert f"out={head['containers'][0]['volumeMounts'][0]['mountPath']}/" in spec["entrypoint"]
    assert re.findall(r"^USER (\d+)", dockerfile, re.MULTILINE) == [str(head["securityContext"]["runAsUser"])] != ["0"]


def entry_command(volume):
    return shlex.split(manifest("rayjob.yaml")["spec"]["entrypoint"].replace("/results/", f"{volume}/"))


def test_the_entry_command_runs_on_a_head_without_cpus_and_a_retry_finds_its_work(ray_cluster, tmp_path):
    environment = {**os.environ, "RAY_ADDRESS": ray_cluster.address}
    command = [sys.executable, "-m", *entry_command(tmp_path)]
    subprocess.run(command, env=environment, check=True, timeout=300)
    record = read_run(tmp_path / "wanfu_normal")
    assert (record["complete"], record["points"]) == (True, 1000)
    retry = subprocess.run(command, env=environment, check=True, timeout=300, capture_output=True, text=True)
    assert "complete already" in retry.stderr


@pytest.fixture(scope="module")
def image(tmp_path_factory):
    """The virtual environment that the Dockerfile's own commands make, under another root."""
    if not os.environ.get("SANRAY_TEST_IMAGE"):
        pytest.skip("downloads packages for a minute or two: set SANRAY_TEST_IMAGE=1")
    root = tmp_path_factory.mktemp("image")
    (root / "source").mkdir()
    for name in re.findall(r"^!(.+)", (ROOT / ".dockerignore").read_text(), re.MULTILINE):
        (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(ROOT / name, root / "source" / name)
    steps = re.findall(r"^RUN (.+)", (K8S / "Dockerfile").read_text().replace("\\\n", ""), re.MULTILINE)
    installing = [step for step in steps if "/opt/sanray/venv" in step and "/home/" not in step]
    assert len(installing) == 2
    for step in installing:
        local = step.replace("/opt/sanray", str(root)).replace("python -m venv", f"{sys.executable} -m venv")
        subprocess.run(local, shell=True, check=True, cwd=root)
    shutil.rmtree(root / "source")
    return root / "venv" / "bin"


def test_the_image_runs_the_entry_command_as_a_ray_job(image, tmp_path):
    path = {"PATH": f"{image}{os.pathsep}{os.environ['PATH']}"}
    cluster = RayCluster(image / "python", 18265, path)
    try:
        cluster.set_nodes(2)
        environment = {**cluster.environment, "RAY_API_SERVER_ADDRESS": "http://127.0.0.1:18265"}
        command = [ROOT / "jobs" / "ray-job-submit.sh", *entry_command(tmp_path)[2:]]
        subprocess.run(command, env=environment, cwd=tmp_path, check=True, timeout=600)
    finally:
        cluster.close()
    assert read_run(tmp_path / "wanfu_normal")["complete"]
