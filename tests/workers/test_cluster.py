"""A real Dask cluster on this machine's loopback."""

import functools
import os
import re
import signal
import subprocess
import sys
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from pathlib import Path

import pytest
from distributed import Client, LocalCluster
from helpers import COARSE, ROOT, model_of, quick, returns, wait_until

import qgc_r as qgc
from qgc_r.quantreg.runner import RRunner
from qgc_r.workers.worker import Outcome


@pytest.fixture(scope="module")
def client():
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}
    with LocalCluster(n_workers=2, threads_per_worker=2, **options) as cluster, Client(cluster) as client:
        yield client


def test_tests_and_regimes_give_the_same_bits(client):
    model, executor = model_of(returns(strength=0.4)), client.get_executor(pure=False)
    assert quick(model, draws=120, wald=True, executor=executor) == quick(model, draws=120, wald=True)
    options = {"quantiles": COARSE, "draws": 99, "seed": 1}
    assert model.regimes(**options, executor=client) == model.regimes(**options)


def test_a_scan_through_the_scheduler_option(client, cli):
    returns().to_csv("data.csv")
    words = f"scan data.csv --quantiles {COARSE} --draws 60 --seed 1 --format json"
    assert cli(words, "--scheduler", client.scheduler.address).out == cli(words).out


def test_a_worker_killed_on_the_way_changes_nothing(client):
    model, pids = model_of(returns(600)), client.run(os.getpid)
    with ThreadPoolExecutor(1) as thread:
        result = thread.submit(model.test, draws=1500, seed=1, executor=client)
        busy = wait_until(lambda: [worker for worker, tasks in client.processing().items() if len(tasks) > 1])
        os.kill(pids[busy[0]], signal.SIGKILL)
        assert result.result() == model.test(draws=1500, seed=1)


def test_the_scheduler_gets_the_sample_once_however_many_draws(client):
    def count_bytes(dask_scheduler):
        handler, dask_scheduler.received = dask_scheduler.stream_handlers["update-graph"], []

        def counting(**message):
            dask_scheduler.received.append(sum(map(len, message["expr_ser"].frames)))
            return handler(**message)

        dask_scheduler.stream_handlers["update-graph"] = functools.wraps(handler)(counting)

    client.run_on_scheduler(count_bytes)
    model, totals = model_of(returns(5000)), []
    for draws in (100, 1000):
        model.test([0.5], draws=draws, seed=1, robust_check=False, executor=client)
        totals.append(sum(client.run_on_scheduler(lambda dask_scheduler: dask_scheduler.received)))
    assert totals[0] > 5000 * 4 * 8 and totals[1] - totals[0] < 1.2 * totals[0]


def test_workers_with_other_software_are_reported(client):
    def claim_an_older_quantreg():
        from qgc_r.quantreg.runner import start_r

        start_r(False)["quantreg"] = "5.0"

    client.wait_for_workers(2)
    client.run(claim_an_older_quantreg, workers=list(client.nthreads())[:1])
    with pytest.warns(qgc.QgcWarning, match="workers differ: quantreg 5.0 and"):
        result = quick(model_of(), draws=2000, executor=client)
    assert len(result.record.other_environments) == 1


def test_a_batch_that_an_executor_never_finishes_is_sent_again(monkeypatch):
    monkeypatch.setenv("QGC_BATCH_TIMEOUT", "0.3")

    class HangsOnce(Executor):
        tries = 0

        def submit(self, function, *arguments):
            self.tries += 1
            future = Future()
            if self.tries > 1:
                future.set_result(Outcome("done"))
            return future

    assert RRunner(executor=HangsOnce()).one(str) == "done"


def test_a_lost_scheduler_is_our_error_and_the_checkpoint_resumes(tmp_path):
    options = {"quantiles": COARSE, "draws": 99, "seed": 1, "lags": [1, 2], "checkpoint": tmp_path}
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}
    with LocalCluster(n_workers=1, threads_per_worker=1, **local) as cluster, ThreadPoolExecutor(1) as thread:
        with Client(cluster.scheduler_address, timeout=1, set_as_default=False) as lonely:
            scanned = thread.submit(qgc.scan, returns(), executor=lonely, **options)
            wait_until(lambda: list(tmp_path.glob("piece-*")))
            cluster.sync(cluster.scheduler.close)
            with pytest.raises(qgc.ComputationError, match="scheduler may be lost"):
                scanned.result()
    assert qgc.scan(returns(), **options).rows == qgc.scan(returns(), **{**options, "checkpoint": None}).rows


def run_recipe(folder, stand_ins, *words):
    (folder / "bin").mkdir()
    for name, body in {"srun": 'exec "$@"', "hostname": "echo 127.0.0.1", **stand_ins}.items():
        (folder / "bin" / name).write_text(f"#!/bin/sh\n{body}\n")
        (folder / "bin" / name).chmod(0o755)
    script = re.search(r"```bash\n(#!/bin/bash.*?)```", (ROOT / "docs/clusters.md").read_text(), re.DOTALL)[1]
    path = os.pathsep.join([str(folder / "bin"), str(Path(sys.executable).parent), os.environ["PATH"]])
    command = ["bash", "-c", script, "job", *words]
    return subprocess.run(
        command, cwd=folder, env={**os.environ, "PATH": path}, capture_output=True, text=True, timeout=200
    )


def test_the_slurm_recipe_runs_with_tls(tmp_path):
    returns().to_csv(tmp_path / "data.csv")
    words = f"test data.csv --cause a --effect b --quantiles {COARSE} --draws 19 --seed 1 --format csv".split()
    without_doctor = {"qgc": f'[ "$1" = doctor ] || exec {sys.executable} -m qgc_r "$@"'}
    done = run_recipe(tmp_path, without_doctor, *words)
    assert (done.returncode, done.stdout) == (0, quick(model_of()).to_csv()), done.stderr
    assert "tls://127.0.0.1" in done.stderr and "tcp://" not in done.stderr and not list(tmp_path.glob("dask-*"))


@pytest.mark.parametrize("stand_ins", [{"qgc": "exit 1", "dask": "echo started"}, {"qgc": "true", "dask": "exit 1"}])
def test_the_slurm_recipe_stops_if_the_doctor_or_the_scheduler_fails(tmp_path, stand_ins):
    done = run_recipe(tmp_path, stand_ins)
    assert done.returncode == 1 and "started" not in done.stdout
