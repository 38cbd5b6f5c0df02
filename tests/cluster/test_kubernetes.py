"""The commands in k8s/, as far as they can be run without Kubernetes or a container engine."""

import os
import re
import shlex
import shutil
import subprocess
import sys

import pytest
import yaml

from sanray.results import read_run
from tests.cluster.driver import ROOT
from tests.cluster.ray_cluster import RayCluster

K8S = ROOT / "k8s"
SPEC = yaml.safe_load((K8S / "rayjob.yaml").read_text())["spec"]


def entry_command(folder):
    return shlex.split(SPEC["entrypoint"].replace("s3://results/", f"{folder}/"))


@pytest.mark.long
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


@pytest.mark.long
def test_the_image_runs_the_entry_command_as_a_ray_job_and_the_probe_follows_the_head(image, tmp_path):
    path = {"PATH": f"{image}{os.pathsep}{os.environ['PATH']}"}
    cluster = RayCluster(image / "python", 18265, path)

    def probe(job):
        command = SPEC["submitterPodTemplate"]["spec"]["containers"][0]["livenessProbe"]["exec"]["command"]
        from_kuberay = {"RAY_DASHBOARD_ADDRESS": "127.0.0.1:18265", "RAY_JOB_SUBMISSION_ID": job}
        return subprocess.run(command, env=cluster.environment | from_kuberay, capture_output=True).returncode == 0

    try:
        cluster.set_nodes(2)
        environment = {**cluster.environment, "RAY_API_SERVER_ADDRESS": "http://127.0.0.1:18265"}
        command = [ROOT / "jobs" / "ray-job-submit.sh", *entry_command(tmp_path)[2:]]
        said = subprocess.check_output(command, env=environment, cwd=tmp_path, text=True, timeout=600)
        job = re.search(r"raysubmit_\w+", said)[0]
        assert probe(job)
        assert not probe("of-an-earlier-head")
        cluster.kill()
        assert not probe(job)
    finally:
        cluster.close()
    assert read_run(tmp_path / "wanfu_normal")["complete"]
