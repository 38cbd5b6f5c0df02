"""Results and inputs on a real S3 server. test_s3.py runs this file inside a closed network."""

import dataclasses
import http.server
import io
import logging
import os
import pickle
import subprocess
import sys
import threading
import time
from contextlib import ExitStack

import openpyxl
import pyarrow.parquet as pq
import pytest

import sanray
from sanray.cli import main
from sanray.errors import InputError
from sanray.execution import Cluster, RunError, run_study
from sanray.execution.claims import preview
from sanray.execution.grid import Grid
from sanray.execution.workload import Workload
from sanray.report import write_report
from sanray.results import parts, read_run, writer
from sanray.results.distribution import read_distribution
from sanray.results.progress import run_status
from sanray.results.storage import InUse, folder_at, lease, s3, s3_client
from tests.cluster.machine import wait_for
from tests.execution.studies import ONE_CORE, files_of, same_bits, sweep, undisturbed
from tests.results.s3_server import BUCKET, KEY, SECRET, Server, installed
from tests.results.slow_run import STUDY, slow_down

PLAN = b"id,predecessors,duration\nA,,3\nB,,4\nC,A,2\n"

pytestmark = pytest.mark.filterwarnings("ignore:.*is incomplete")


@pytest.fixture(scope="module", autouse=True)
def server(tmp_path_factory):
    server = Server(installed()[0], tmp_path_factory.mktemp("server"))
    with pytest.MonkeyPatch.context() as patch:
        for name, value in server.environment.items():
            patch.setenv(name, value)
        try:
            server.start()
            server.client().create_dir(BUCKET)
            yield server
        finally:
            server.stop()


@pytest.fixture
def out(request, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return f"s3://{BUCKET}/runs 12:30/{tmp_path.name}"


@pytest.fixture
def short_lease(monkeypatch):
    monkeypatch.setattr(lease, "PULSE_SECONDS", 0.3)
    monkeypatch.setattr(lease, "LEASE_SECONDS", 3.0)


def objects(server, address):
    from pyarrow.fs import FileSelector

    files, root = server.client(), address.removeprefix("s3://")
    found = [entry.path for entry in files.get_file_info(FileSelector(root, recursive=True)) if entry.is_file]
    return {path.removeprefix(f"{root}/"): files.open_input_file(path).read() for path in found}


def test_a_run_and_its_extension_give_the_files_of_a_local_run(server, out, tmp_path, monkeypatch):
    slow_down(monkeypatch, 0)
    for n in (5000, 9000):
        study = sweep(5, n)
        assert same_bits(undisturbed(study, out), undisturbed(study, tmp_path / str(n)))
        stored = objects(server, f"{out}/estimates")
        assert stored == files_of(tmp_path / str(n)) and len(stored) > 1
    assert objects(server, f"{out}/checkpoints") and not list(tmp_path.glob("s3*"))
    assert [name for name in objects(server, out) if name.startswith(".")] == [".sanray-progress"]
    assert pq.read_table(f"{out[5:]}/estimates", filesystem=server.client()).equals(sanray.read(out))


def test_a_report_follows_its_inputs(server, out):
    words = ["report", f"network={out}/plan.csv", "uncertainty=pert", "n=2000", f"out={out}/site"]
    folder_at(out).write("plan.csv", PLAN)
    assert main(words) == 0
    first = objects(server, f"{out}/site")
    assert read_distribution(folder_at(f"{out}/site"), read_run(f"{out}/site")).num_rows > 200
    folder_at(out).write("plan.csv", PLAN.replace(b"B,,4", b"B,,9"))
    assert main(words) == 0 and objects(server, f"{out}/site")["report.html"] != first["report.html"]
    assert objects(server, f"{out}/site/earlier-1") == {name: first[name] for name in first if name[0] != "."}


def test_everything_that_takes_a_folder_or_an_input_takes_an_address(server, out, tmp_path, capsys):
    folder_at(out).write("plan.csv", PLAN)
    folder_at(out).write("points.csv", b"A.shift\n0\n1\n")
    keys = {"uncertainty": "pert", "n": 500, "cluster": "inline", "points": f"{out}/points.csv", "out": f"{out}/run/"}
    table = sanray.sweep(f"{out}/plan.csv", **keys)
    assert sanray.read(f"{out}/run/run.json").equals(table) and set(table["point"].to_pylist()) == {0, 1}
    assert sanray.replay(f"{out}/run", [3], point=1).num_rows == 3
    assert sanray.plot(f"{out}/run", "mean").axes
    assert main(["report", f"{out}/run"]) == 0 and f"{out}/run/report.html" in capsys.readouterr().out
    assert write_report(f"{out}/run", "page.html").read_bytes() == objects(server, out)["run/report.html"]
    for name in ("table.xlsx", "table.csv"):
        assert main(["report", f"{out}/run", f"{out}/{name}"]) == 0
    sheet = openpyxl.load_workbook(io.BytesIO(folder_at(out).read("table.xlsx")))["Estimates"]
    assert sheet.max_row == len(folder_at(out).read("table.csv").splitlines()) == 1 + len(table)
    assert main(["run", f"experiment={out}/run", "cluster=inline", f"out={out}/again"]) == 0
    assert sanray.read(f"{out}/again").equals(table)
    sanray.describe(f"{out}/plan.csv", out=f"{out}/facts")
    with pytest.raises(InputError, match="never overwrites"):
        sanray.describe(f"{out}/plan.csv", out=f"{out}/facts")
    with pytest.raises(InputError, match=r"no such file\. Did you mean 'plan\.csv'"):
        sanray.load(f"{out}/plann.csv")
    assert not any(word.encode() in data for data in objects(server, out).values() for word in (KEY, SECRET))
    assert [path.name for path in tmp_path.iterdir()] == ["page.html"]


def test_other_data_is_never_touched(server, out):
    folder_at(out).write("notes.txt", b"mine")
    for place, message in [(out, "holds other data"), (f"{out}/notes.txt", "is a file")]:
        with pytest.raises(InputError, match=message):
            undisturbed(STUDY, place)
    for place, message in [(out, r"has no run\.json"), (f"{out}/none", "no such folder")]:
        with pytest.raises(InputError, match=message):
            sanray.read(place)
    assert objects(server, out) == {"notes.txt": b"mine"}


@pytest.mark.parametrize(
    ("variables", "bucket", "message"),
    [
        ({"AWS_ACCESS_KEY_ID": "a-mistyped-key"}, BUCKET, "AWS_ACCESS_KEY_ID"),
        ({"AWS_SECRET_ACCESS_KEY": "a-mistyped-secret"}, BUCKET, "AWS_SECRET_ACCESS_KEY"),
        ({}, "missing", "no such bucket"),
        ({"AWS_ENDPOINT_URL": "http://127.0.0.1:9"}, BUCKET, "127.0.0.1:9 does not answer"),
    ],
)
def test_wrong_settings_get_one_clear_message(out, monkeypatch, variables, bucket, message):
    monkeypatch.setattr(s3_client, "FIRST_CONTACT_SECONDS", 0.5)
    for name, value in variables.items():
        monkeypatch.setenv(name, value)
    workload = Workload(Grid(STUDY), stored=True)
    running = (lambda place: undisturbed(STUDY, place), lambda place: preview(place, workload, ONE_CORE))
    for action in (*running, sanray.read, sanray.load):
        with pytest.raises((InputError, RunError), match=message) as caught:
            action(f"s3://{bucket}/run")
        assert not any(word in str(caught.value) for word in (KEY, SECRET, "mistyped", "\n"))


def test_another_server_than_amazons_never_leads_to_a_metadata_request(out, monkeypatch):
    asked = []

    class Metadata(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            self.send_error(404)

        do_PUT = do_GET

    with http.server.HTTPServer(("127.0.0.1", 0), Metadata) as stand_in:
        threading.Thread(target=stand_in.serve_forever, daemon=True).start()
        monkeypatch.setenv("AWS_EC2_METADATA_SERVICE_ENDPOINT", f"http://127.0.0.1:{stand_in.server_port}")
        for name in ("AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY", "AWS_EC2_METADATA_DISABLED"):
            monkeypatch.delenv(name)
        program = f"import sanray; sanray.read({out!r})"
        refused = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
        assert "denies access" in refused.stderr and not asked
        monkeypatch.setenv("AWS_EC2_METADATA_DISABLED", "false")  # the user's word stands
        with pytest.raises(InputError, match="denies access"):
            sanray.read(out)
        stand_in.shutdown()
    assert asked


@pytest.mark.parametrize("size", [1000, 12 * 2**20])
def test_a_write_that_fails_half_way_leaves_the_old_object(server, out, monkeypatch, size):
    folder, new = folder_at(out), os.urandom(size)
    folder.write("file", b"old")

    def half(files, path, data):
        with files.open_output_stream(path) as stream:
            stream.write(data[: len(data) // 2])
            raise PermissionError(13, "refused")

    if size > 2**23:  # only an object of several parts is sent before it is whole
        with monkeypatch.context() as patch, pytest.raises(PermissionError):
            patch.setattr(s3, "_put", half)
            folder.write("file", new)
    else:
        server.stop()
        with pytest.raises(ConnectionError):
            folder.impatient().write("file", new)
        server.start()
    assert folder.read("file") == b"old"
    folder.write("file", new)
    assert folder.read("file") == new and folder.read("file", last=7) == new[-7:]
    with folder.claim():
        pass
    assert list(objects(server, out)) == ["file"]


def test_of_runs_that_start_together_one_gets_the_folder(out, short_lease):
    start, outcomes = threading.Barrier(4), []

    def contend():
        start.wait()
        try:
            with folder_at(out).claim():
                outcomes.append("held")
                wait_for(lambda: len(outcomes) == 4, "the others")
        except InUse:
            outcomes.append("refused")

    threads = [threading.Thread(target=contend) for _ in range(4)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert outcomes == ["held", "refused", "refused", "refused"]


def test_a_run_that_was_only_asleep_and_its_workers_change_nothing_more(out, short_lease, monkeypatch):
    with monkeypatch.context() as asleep, ExitStack() as first:
        asleep.setattr(lease, "PULSE_SECONDS", 1000)
        held = first.enter_context(folder_at(out).claim())
        time.sleep(0.2)
        asleep.undo()
        worker = pickle.loads(pickle.dumps(held))
        assert worker.sees_its_claim() and SECRET.encode() not in pickle.dumps(held)
        with folder_at(out).claim() as second:
            second.write("file", b"new")
            for late in (
                lambda: held.write("file", b"x"),
                lambda: worker.write("file", b"x"),
                lambda: held.delete("file"),
            ):
                with pytest.raises(OSError, match="taken the folder over"):
                    late()
            assert not worker.sees_its_claim() and second.read("file") == b"new"


@pytest.mark.long
def test_a_killed_run_is_taken_over_within_a_minute_and_not_before(out):
    home = os.path.dirname(os.path.dirname(os.path.dirname(__file__)))
    with subprocess.Popen([sys.executable, "-m", "tests.results.slow_run", out], cwd=home) as first:
        try:
            wait_for(lambda: time.sleep(0.3) or folder_at(out).names("estimates"), "the first file")
            with pytest.raises(InputError, match="Another run is writing"):
                undisturbed(STUDY, out)
            assert run_status(out).state == "running" and first.poll() is None
        finally:
            first.kill()
    killed, seen = time.monotonic(), []
    table = run_study(STUDY, ONE_CORE, out, lambda step: seen.append((time.monotonic(), step.points_done))).table()
    assert seen[0][0] - killed < 60 and 0 < seen[0][1] < 24
    assert same_bits(table, undisturbed(STUDY)) and run_status(out).state == "complete"


@pytest.mark.long
def test_a_run_outlasts_a_server_that_goes_away_for_20_seconds(server, out, monkeypatch, caplog):
    expected, comeback = undisturbed(STUDY), threading.Timer(20, server.start)
    slow_down(monkeypatch, 0)

    def cut(step):
        if step.points_done >= 8 and comeback.ident is None:
            server.stop()
            comeback.start()

    with caplog.at_level(logging.INFO, "sanray"):
        table = run_study(STUDY, ONE_CORE, out, cut).table()
    comeback.join()
    assert same_bits(table, expected) and read_run(out)["complete"]
    assert "Trying again" in caplog.text and SECRET not in caplog.text


def test_a_longer_outage_ends_the_run_and_loses_no_saved_work(server, out, monkeypatch, short_lease):
    expected, seen = undisturbed(STUDY), []
    slow_down(monkeypatch, 0)
    for name in ("OUTAGE_SECONDS", "FIRST_CONTACT_SECONDS"):
        monkeypatch.setattr(s3_client, name, 1)
    with pytest.raises(RunError, match=r"does not answer.*the same command"):
        run_study(STUDY, ONE_CORE, out, lambda step: step.points_done >= 12 and server.stop())
    monkeypatch.setattr(s3_client, "FIRST_CONTACT_SECONDS", 30)
    server.start()
    assert same_bits(run_study(STUDY, ONE_CORE, out, seen.append).table(), expected) and seen[0].points_done >= 8


def test_actors_write_their_own_files(out, monkeypatch):
    study, added, add = dataclasses.replace(STUDY, n=200), [], writer.Writer.add
    monkeypatch.setattr(parts, "ROWS_PER_FILE", 25)
    monkeypatch.setattr(writer.Writer, "add", lambda self, finished: added.append(finished) or add(self, finished))
    assert same_bits(run_study(study, Cluster("local", 1), out).table(), undisturbed(study))
    assert len(added) > 5 and all(file.data is None for file in added)
