"""`sanray examples`."""

import os

import pytest

import sanray


def test_the_examples_are_copied_once(command, here):
    status, out, _ = command("examples")
    assert status == 0 and out.startswith("Copied ") and "network=examples/plan.csv" in out
    assert len(sanray.load("examples/plan.csv", risks="examples/risks.csv")) == 31
    assert os.access(here / "jobs/ray-job-submit.sh", os.X_OK)
    assert command("examples").out.startswith("The files are in examples/ and jobs/ already.\n\n")


def test_a_changed_file_is_kept_and_a_missing_one_comes_back(command, here):
    command("examples 'my work'")
    (here / "my work/examples/plan.csv").write_text("mine")
    (here / "my work/examples/risks.csv").unlink()
    out = command("examples 'my work'").out
    assert out.startswith("Copied 1 file ") and "my work/examples/plan.csv differs" in out
    assert "network='my work/examples/plan.csv'" in out
    assert (here / "my work/examples/plan.csv").read_text() == "mine"


@pytest.mark.parametrize(
    ("words", "cause"), [("a b", "Name one folder"), ("s3://b/x", "on this machine"), ("file", "cannot be written")]
)
def test_a_bad_folder_is_refused(command, here, words, cause):
    (here / "file").touch()
    status, _, err = command(f"examples {words}")
    assert status == 2 and cause in err
