"""Pages of real runs."""

import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import sanray
from sanray.report import write_report
from sanray.results import parts
from tests.report.made import ODD_IDS, Page, curve, texts

NAMES = ["</svg><img src=x>", "costs $5 or $6", 'url(#a) id="b"', "_hidden", "Проект", "bell\x07"]
PLAN = [
    {"id": id_, "name": name, "from": 1 + at // 2, "to": 2 + at // 2, "distribution": "exponential", "mean": 1 + at}
    for at, (id_, name) in enumerate(zip(ODD_IDS, NAMES, strict=True))
]
MEASURES = ["mean", "quantile", "criticality", "path_criticality", "quantile_gradient"]


@pytest.fixture(scope="module")
def point(tmp_path_factory):
    out = tmp_path_factory.mktemp("point")
    sanray.estimate(PLAN, MEASURES, n=4000, cluster="inline", out=out)
    return out


@pytest.fixture(scope="module")
def page(point):
    return Page(write_report(point))


@pytest.fixture(scope="module")
def sweep(tmp_path_factory):
    """Twelve points in four files."""
    out = tmp_path_factory.mktemp("sweep")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(parts, "ROWS_PER_FILE", 3)
        axes = {"_x.mean": [1, 2, 3, 4], "$a$.mean": [3, 1, 2]}
        sanray.sweep(PLAN, axes, ["mean"], n=1000, cluster="inline", out=out)
    return out


def test_one_point_has_its_findings_and_then_its_other_measures(page):
    findings = ["completion", "gantt", "uncertainty", "criticality", "paths", "network", "typical"]
    assert page.sections == [*findings, "quantile_gradient", "checks", "assumptions", "run"]
    assert "incomplete" not in page.text()


def test_the_page_needs_nothing_else(point, page):
    tags = [tag for tag, _ in page.elements]
    assert not set(tags) & {"img", "iframe", "object"} and tags.count("script") == 1
    assert not any("src" in attributes for _, attributes in page.elements)
    ids = [attributes["id"] for _, attributes in page.elements if "id" in attributes]
    assert len(ids) == len(set(ids))
    for _, attributes in page.elements:
        targets = [*re.findall(r"url\((.*?)\)", " ".join(attributes.values())), attributes.get("href", "data:")]
        assert all(target.startswith("data:") or target.removeprefix("#") in ids for target in targets)
    source = (point / "report.html").read_text(encoding="utf-8")
    assert "://" not in source and str(point) not in source


@pytest.mark.parametrize("section", ["gantt", "criticality", "quantile_gradient", "network"])
def test_ids_and_names_appear_as_typed_in_figures(page, section):
    assert all(text in page.text(section) for text in [*ODD_IDS, *NAMES[:-1], r"bell\x07"])


def test_tables_hold_the_runs_numbers_with_names_beside_ids(point, page):
    for row in sanray.read(point).to_pylist():
        if row["measure"] == "criticality":
            _, name, _, estimate, *_ = [cells for cells in page.rows if cells[:1] == [row["activity"]]][-1]
            assert name == NAMES[ODD_IDS.index(row["activity"])].replace("\x07", r"\x07")
            assert float(estimate) == pytest.approx(row["estimate"], abs=row["stderr"] / 10)


def test_a_folder_of_three_quantiles_plots_its_whole_curve(point):
    times, chances = curve(sanray.plot(point, "completion").axes[-1])
    asked = {row["level"]: row["estimate"] for row in sanray.read(point).to_pylist() if row["measure"] == "quantile"}
    assert len(times) > 200 and times == sorted(times) and times[chances.index(0.8)] == asked[0.8]
    assert len(sanray.plot(point, "completion", where={"level": 0.8}).axes) == 1


def test_a_sweep_names_the_keys_that_add_the_rest(sweep):
    keys = Page(write_report(sweep)).text("run", "code").split()
    assert {"quantile", "tail", "density"} <= set(keys) and "mean" not in keys


def test_a_folder_with_its_page_is_still_the_same_run(point, page):
    assert sanray.estimate(PLAN, MEASURES, n=4000, cluster="inline", out=point).equals(sanray.read(point))


def test_a_sweep_is_read_across_its_files(sweep):
    assert len(list((sweep / "estimates").iterdir())) == 4
    means = [row["estimate"] for row in sanray.read(sweep).to_pylist()]
    assert curve(sanray.plot(sweep, "mean", where={"$a$.mean": 1}).axes[0]) == ([1, 2, 3, 4], means[1::3])
    page = Page(write_report(sweep))
    assert "$a$.mean" in page.text("mean", "text")
    assert [float(cells[3]) for cells in page.rows if "sample" in cells] == pytest.approx(means, abs=0.01)


def test_a_large_sweep_is_summed_up_by_its_range(sweep, tmp_path, monkeypatch):
    monkeypatch.setattr("sanray.report.page.estimates.MOST_ROWS", 5)
    means = [row["estimate"] for row in sanray.read(sweep).to_pylist()]
    (cells,) = [cells for cells in Page(write_report(sweep, tmp_path)).rows if "sample" in cells]
    assert [float(cell) for cell in cells[1:3]] == pytest.approx([min(means), max(means)], abs=0.01)


@pytest.mark.parametrize("kept", [0, 1])
def test_an_incomplete_run_says_so(sweep, tmp_path, kept):
    out = shutil.copytree(sweep, tmp_path / "run")
    for path in sorted((out / "estimates").iterdir())[kept:]:
        path.unlink()
    (out / "run.json").write_text(json.dumps(json.loads((out / "run.json").read_text()) | {"complete": False}))
    with pytest.warns(sanray.SanrayWarning, match="incomplete"):
        page = Page(write_report(out))
    assert f"{3 * kept} of 12 points" in page.text(None) and ("mean" in page.sections) == bool(kept)


def test_one_point_of_a_sweep_over_networks_has_its_own_network(tmp_path):
    axes = {"network.arcs": [2, 3]}
    sanray.sweep("parallel", axes, ["criticality"], n=1000, cluster="inline", out=tmp_path)
    assert ["a3" in texts(sanray.plot(tmp_path, "network", where={"point": at})) for at in (0, 1)] == [False, True]


def test_only_a_page_is_ever_overwritten(sweep):
    with pytest.raises(sanray.InputError, match="must end in"):
        write_report(sweep, sweep / "run.json")
    with pytest.raises(sanray.InputError, match="cannot be written"):
        write_report(sweep, sweep / "run.json" / "page.html")


def test_drawing_loads_neither_pyplot_nor_the_engine(sweep):
    code = (
        "import sys, sanray, sanray.report; sanray.plot; assert 'matplotlib' not in sys.modules;"
        "sanray.plot(sys.argv[1]); print(list({'matplotlib.pyplot', 'numba', 'ray'} & set(sys.modules)))"
    )
    assert subprocess.check_output([sys.executable, "-c", code, sweep], text=True).strip() == "[]"


@pytest.mark.long
def test_the_notebook_runs(tmp_path, monkeypatch):
    import nbclient
    import nbformat
    from jupyter_client import AsyncKernelManager
    from jupyter_client.kernelspec import KernelSpecManager

    examples = Path(__file__).parents[2] / "examples"
    notebook = nbformat.read(examples / "sweep.ipynb", as_version=4)
    assert not any(cell.get("outputs") for cell in notebook.cells)
    shutil.copy(examples / "plan.csv", tmp_path)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path / "ipython"))
    # This interpreter's own kernel, on sockets that are files in the working folder.
    kernel = AsyncKernelManager(transport="ipc", ip="kernel", kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
    nbclient.NotebookClient(notebook, km=kernel, timeout=300).execute(cleanup_kc=True)
    shown = [output["data"] for cell in notebook.cells for output in cell.get("outputs", ()) if "data" in output]
    assert sum("image/png" in data for data in shown) == 3
    assert re.search(r"slowest_scanner.*\n0 +0\.50? +1\.0", shown[-1]["text/plain"])
    assert "tail" in Page(tmp_path / "results" / "clinic" / "report.html").sections
