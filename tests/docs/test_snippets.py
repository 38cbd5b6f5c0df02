import os
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
from hatchling.builders.wheel import WheelBuilder

from tests.docs import snippets

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
QUICK = ("README", "install", "tutorial-planner", "tutorial-researcher", "networks", "python", "results")


def follow(pages, site, *options):
    """With the sanray that lies in `site`. Each page runs in a temporary folder."""
    command = [sys.executable, snippets.__file__, *options, *pages]
    done = subprocess.run(command, env=os.environ | {"PYTHONPATH": str(site)}, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_the_tutorials_and_the_quick_pages_work_as_written():
    pages = [page for page in PAGES if page.stem in QUICK]
    assert len(pages) == len(QUICK)
    follow(pages, ROOT)  # a copy elsewhere would compile every kernel again


@pytest.mark.long
def test_every_page_works_as_written_from_a_wheel(tmp_path):
    (wheel,) = WheelBuilder(str(ROOT)).build(directory=str(tmp_path), versions=["standard"])
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(tmp_path / "site")
    follow(PAGES, tmp_path / "site", "--long")


@pytest.mark.parametrize(
    "page",
    [
        "```python\n1 / 0\n```",
        "```sh\nsanray no_such_command\n```",
        "```sh\nsanray --version n=range(3)\n```",
        "```\nsanray --version\n```",
        "<!-- skipped -->\n```sh\ntrue\n```",
        "```python\nprint(1, 2)\n```\n\n<!-- output -->\n```text\n1\n```",
        "```sh\nseq 3\n```\n\n<!-- output -->\n```text\n2\n...\n```",
    ],
)
def test_a_wrong_page_fails(page):
    with pytest.raises(snippets.PageError):
        snippets.run_page(page)


def test_marks_skip_blocks_save_files_and_leave_out_lines(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    page = """
<!-- not run: needs a cluster -->\n```sh\nfalse\n```
<!-- long -->\n```sh\ntouch long\n```
<!-- file: letters -->\n```text\na\nb\nc\n```
```sh\ncat letters\n```
<!-- output -->\n```text\na\n...\nc\n```
"""
    snippets.run_page(page)
    assert "a\nb\nc" in capsys.readouterr().out
    assert not Path("long").exists()
    snippets.run_page(page, long=True)
    assert Path("long").exists()
