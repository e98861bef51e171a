"""A real Dask cluster on this machine's loopback."""

import os
import signal
from concurrent.futures import Executor, Future, ThreadPoolExecutor

import pytest
from distributed import Client, LocalCluster
from helpers import COARSE, model_of, quick, returns, wait_until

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
