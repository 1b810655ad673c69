"""Against a real scheduler and worker processes, all on the loopback address."""

import json
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import psutil
import pytest

from chain_core import InputError
from studies.batch import Evaluator, cluster
from studies.cli import main
from studies.models import find_model
from studies.solved import input_columns

pytest.importorskip("distributed")

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


class LoopbackCluster:
    def __init__(self, folder):
        self.folder, self.processes = folder, []

    def start(self, program, *arguments):
        command = [sys.executable, "-m", f"distributed.cli.dask_{program}", *arguments, *LOOPBACK]
        self.processes.append(subprocess.Popen(command, cwd=self.folder, stderr=subprocess.DEVNULL))

    def start_scheduler(self):
        file = self.folder / "scheduler.json"
        self.start("scheduler", "--port", "0", "--scheduler-file", file)
        deadline = time.monotonic() + 120
        while not (file.exists() and file.read_text().rstrip().endswith("}")):
            assert time.monotonic() < deadline
            time.sleep(0.05)
        self.address = json.loads(file.read_text())["address"]

    def start_worker(self):
        self.start("worker", self.address, "--nthreads", "1", "--no-nanny")


@pytest.fixture(scope="module")
def dask(tmp_path_factory):
    """One cluster for all. The tests that kill parts of it come last."""
    dask = LoopbackCluster(tmp_path_factory.mktemp("cluster"))
    try:
        dask.start_scheduler()
        dask.start_worker()
        dask.start_worker()
        yield dask
    finally:
        for process in dask.processes:
            process.kill()
            process.wait()


def test_a_cluster_writes_the_same_bytes_as_one_thread_and_two(bench, dask, drives):
    drives.to_csv("runs.csv", index=False)
    ways = {"one": ["--jobs", "1"], "two": ["--jobs", "2"], "dask": ["--scheduler", dask.address]}
    for folder, flags in ways.items():
        assert main(["batch", "runs.csv", "--out", f"{folder}/out.csv", *flags]) == 0
    assert len({(bench.folder / folder / "out.csv").read_bytes() for folder in ways}) == 1


def test_chunks_in_flight_are_bounded(dask, drives, monkeypatch):
    from distributed import Client

    submit, submitted, returned, in_flight = Client.submit, [], [], []

    def counted(client, *arguments, **keywords):
        submitted.append(1)
        in_flight.append(len(submitted) - len(returned[1:]))
        return submit(client, *arguments, **keywords)

    monkeypatch.setattr(Client, "submit", counted)
    monkeypatch.setattr(cluster, "_CHUNK_S", 1e-9)
    with Evaluator(find_model(), scheduler=dask.address) as evaluator:
        evaluator(drives[:30], lambda done, total: returned.append(done))
    assert len(submitted) > 20
    assert max(in_flight) <= 2 * cluster.CHUNKS_PER_THREAD


def test_the_cluster_solves_the_next_table_while_the_caller_has_the_last(bench, dask):
    tables = [({"x": start + np.arange(3.0)}, 3) for start in (0, 10, 20)]
    with Evaluator(bench.model(), scheduler=dask.address) as evaluator:
        stream = evaluator.stream(tables)
        results = [next(stream)]
        bench.wait_until(lambda: any(x >= 10 for x, _ in bench.calls()))
        results += stream
    assert [result["y"].tolist() for result in results] == [
        (inputs["x"] / 3).tolist() for inputs, _ in tables
    ]


def test_a_row_that_kills_every_worker_is_narrowed_down_and_marked(dask, drives, monkeypatch):
    from distributed import Future, KilledWorker

    result, fatal = Future.result, find_model().evaluate(drives[40:41])["loss_w"][0]

    def as_if_killed(task):
        parts, seconds = result(task)
        if any(fatal in part.columns["loss_w"] for part in parts):
            raise KilledWorker(task.key, None, 3)
        return parts, seconds

    monkeypatch.setattr(Future, "result", as_if_killed)
    with Evaluator(find_model(), scheduler=dask.address) as evaluator:
        # The later tables fill the cluster, and the last has the fatal row again.
        spans = (drives[:50], drives[100:600], drives[40:41])
        first, _, last = evaluator.stream(input_columns(find_model(), span) for span in spans)
    assert first["status"].tolist() == ["ok"] * 40 + ["failed"] + ["ok"] * 9
    assert last["status"].tolist() == ["failed"]


def test_a_worker_with_another_version_of_the_model_is_refused(dask, drives, monkeypatch):
    monkeypatch.setitem(vars(find_model()), "version", "edited")
    evaluator = Evaluator(find_model(), scheduler=dask.address)
    with evaluator, pytest.raises(InputError, match="another version of roller-drive"):
        evaluator(drives)


def test_the_users_model_ends_on_the_cluster_when_the_command_is_killed(bench, dask):
    command = bench.start([*bench.gated_batch(), "--scheduler", dask.address])
    bench.wait_until(lambda: any(x >= 6 for x, _ in bench.calls()))
    command.kill()
    bench.wait_until(lambda: not any(bench.is_running(pid) for _, pid in bench.calls()))


def test_a_worker_killed_in_mid_run_changes_nothing(bench, dask):
    from distributed import Client

    with Client(dask.address, set_as_default=False) as client:
        client.wait_for_workers(2, timeout=120)
    model, table, gate = bench.model(), pd.DataFrame({"x": range(10)}), bench.folder / "gate"
    gate.touch()

    def kill_a_busy_worker():
        try:
            bench.wait_until(lambda: any(x >= 6 for x, _ in bench.calls()))
            x, pid = next(call for call in bench.calls() if call[0] >= 6)
            [worker] = [ours for ours in dask.processes if ours.pid == psutil.Process(pid).ppid()]
            worker.kill()
            bench.wait_until(lambda: not bench.is_running(pid))
            return x
        finally:
            gate.unlink()

    with ThreadPoolExecutor() as pool, Evaluator(model, scheduler=dask.address) as evaluator:
        killed_at = pool.submit(kill_a_busy_worker)
        results = evaluator(table)
    assert results["y"].tolist() == [x / 3 for x in range(10)]
    assert [x for x, _ in bench.calls()].count(killed_at.result()) == 2


def test_a_lost_scheduler_is_named_and_finished_work_is_kept(bench, dask, drives, monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_S", 2)

    def kill_the_scheduler(done, total):
        if evaluator.solved:
            dask.processes[0].kill()

    evaluator = Evaluator(find_model(), bench.folder, scheduler=dask.address)
    with evaluator, pytest.raises(InputError, match=r"scheduler at .* was lost"):
        evaluator(drives, kill_the_scheduler)
    with Evaluator(find_model(), bench.folder) as resumed:
        resumed(drives)
    assert resumed.reused == evaluator.solved > 0


def test_an_address_where_nothing_answers_is_refused(monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_S", 0.2)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        evaluator = Evaluator(find_model(), scheduler=f"tcp://127.0.0.1:{ours.getsockname()[1]}")
        with pytest.raises(InputError, match="no Dask scheduler answers"), evaluator:
            pass
