"""Speed and memory, as ratios within one run. Prints the tables of docs/performance.md.

python benchmarks/speed.py [--data FOLDER] [--only PART,PART]

FOLDER holds wti.csv and nik.csv. Without it, simulated returns of the same length stand in.
"""

import contextlib
import cProfile
import os
import pstats
import signal
import statistics
import subprocess
import sys
import tempfile
import threading
import time
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import psutil
from common import arguments, machine, print_row, print_table
from studies import TIED, tied_frame

import qgc_r as qgc
from qgc_r.method.draws.bootstrap import bootstrap_draws, null_model
from qgc_r.method.draws.streams import Streams
from qgc_r.method.fits import fit_sample
from qgc_r.method.grid import DEFAULT_QUANTILES, quantile_grid
from qgc_r.method.wald import pairs_moments
from qgc_r.quantreg.installation import r_source
from qgc_r.quantreg.runner import RRunner
from qgc_r.replication.application import PREPARATION

ROUNDS = 3


def load(folder: str | None) -> pd.DataFrame:
    if folder is None:
        return pd.DataFrame(np.random.default_rng(0).standard_t(4, (4379, 2)) / 100, columns=["cause", "effect"])
    prices = qgc.read(Path(folder, "wti.csv"), Path(folder, "nik.csv"))
    return pd.DataFrame(qgc.prepare(prices, **PREPARATION).to_numpy(), columns=["cause", "effect"])


def longer(frame: pd.DataFrame, rows: int) -> pd.DataFrame:
    """Rows drawn from the data, jittered so that only the exact zeros are tied."""
    random = np.random.default_rng(0)
    return frame.sample(rows + 1, replace=True, random_state=0, ignore_index=True) * random.normal(
        1, 0.01, (rows + 1, 2)
    )


def model_of(frame: pd.DataFrame, lags: int = 1) -> qgc.QuantileGranger:
    return qgc.QuantileGranger(frame, cause="cause", effect="effect", lags=lags)


def seconds(call: Callable[[], Any]) -> float:
    start = time.perf_counter()
    call()
    return time.perf_counter() - start


def in_turn(*measures: Callable[[], float], rounds: int = ROUNDS) -> list[float]:
    """Medians over rounds that alternate between the measures, so that a busy spell hits them alike."""
    taken = [[measure() for measure in measures] for _ in range(rounds)]
    return [statistics.median(column) for column in zip(*taken, strict=True)]


def plain_r(frame: pd.DataFrame, lags: int, draws: int, kind: str) -> float:
    with tempfile.TemporaryDirectory() as folder:
        frame.to_csv(Path(folder, "series.csv"), index=False)
        files = (Path(__file__).with_name("plain_r.R"), r_source("reference.R"), Path(folder, "series.csv"))
        command = ["Rscript", *map(str, (*files, lags, draws, kind))]
        return float(subprocess.check_output(command, env={**os.environ, "OPENBLAS_NUM_THREADS": "1"}))


def against_plain_r(name: str, frame: pd.DataFrame, lags: int, kind: str, draws: int, rounds: int = ROUNDS) -> None:
    """Our side is the whole call over its draws; plain R's is the loop alone."""
    model = model_of(frame, lags)
    call = partial(model.test if kind == "bootstrap" else model.wald, seed=1, workers=1, robust_check=False)
    call(draws=20)
    ours, theirs = in_turn(
        lambda: seconds(partial(call, draws=draws)) / draws, partial(plain_r, frame, lags, 4, kind), rounds=rounds
    )
    print_row([name, f"{1000 * ours:.1f}", f"{1000 * theirs:.0f}", f"{theirs / ours:.0f}×"])


def draws(frame: pd.DataFrame) -> None:
    print_table(["a draw, one core", "qgc (ms)", "plain R (ms)", "ratio"])
    against_plain_r("bootstrap, 1 lag", frame, 1, "bootstrap", 999)
    against_plain_r("bootstrap, 9 lags", frame, 9, "bootstrap", 300)
    against_plain_r("pairs bootstrap, 1 lag", frame, 1, "pairs", 499)
    against_plain_r("pairs bootstrap, 9 lags", frame, 9, "pairs", 100)


def ties(frame: pd.DataFrame) -> None:
    print_table(["a draw, one core", "qgc (ms)", "plain R (ms)", "ratio"])
    for kind in list(TIED)[2:]:
        against_plain_r(kind, tied_frame(kind, len(frame), 0), 1, "bootstrap", 200, rounds=1)


def warm(call: Callable[..., Any], **options: Any) -> float:
    call(**{**options, "draws": 200})
    return seconds(partial(call, **options))


def workers(frame: pd.DataFrame) -> None:
    test = partial(warm, model_of(frame).test, draws=1999, seed=1)
    one, two = in_turn(partial(test, workers=1), partial(test, workers=2))
    print_table(["1,999 draws", "one worker (s)", "two (s)", "ratio"], [["1 lag", one, two, f"{one / two:.2f}×"]])


@contextlib.contextmanager
def peak_memory() -> Iterator[list[float]]:
    """The largest resident size of any one process, in MB."""
    peak, done = [0.0], threading.Event()

    def watch() -> None:
        while not done.wait(0.1):
            for process in (psutil.Process(), *psutil.Process().children()):
                with contextlib.suppress(psutil.Error):
                    peak[0] = max(peak[0], process.memory_info().rss / 1e6)

    with ThreadPoolExecutor(1) as thread:
        thread.submit(watch)
        try:
            yield peak
        finally:
            done.set()


def whole_call(frame: pd.DataFrame, **options: Any) -> tuple[float, float]:
    with peak_memory() as peak:
        return seconds(lambda: model_of(frame).test(seed=1, **options)), peak[0]


def scaling(frame: pd.DataFrame) -> None:
    print_table(["the whole call", "seconds", "ratio", "largest process (MB)"])
    whole_call(frame, draws=200)
    base, memory = sorted(whole_call(frame, draws=999) for _ in range(ROUNDS))[ROUNDS // 2]
    print_row(["999 draws", base, "", f"{memory:.0f}"])
    for name, data, count in (("9,990 draws", frame, 9990), ("43,780 rows", longer(frame, 43_780), 999)):
        taken, memory = whole_call(data, draws=count)
        print_row([name, taken, f"{taken / base:.1f}×", f"{memory:.0f}"])


def million(frame: pd.DataFrame) -> None:
    print_table(["a million rows", "seconds", "largest process (MB)"])
    data = longer(frame, 1_000_000)
    for name, options in (("adjusted, 999 draws", {"inference": "adjusted"}), ("bootstrap, 39 draws", {"draws": 39})):
        taken, memory = whole_call(data, **options)
        print_row([name, taken, f"{memory:.0f}"])


def second(frame: pd.DataFrame) -> None:
    """Each second call has a new seed, so nothing is remembered from the first."""
    print_table(["lags", "bootstrap (s)", "second asymptotic", "second adjusted"])
    for lags in (1, 9):
        test = partial(model_of(frame, lags).test, robust_check=False)
        bootstrap = warm(test, draws=999)
        calls = [partial(seconds, partial(test, inference=name)) for name in ("asymptotic", "adjusted")]
        print_row([lags, bootstrap, *(f"{taken / bootstrap:.1%}" for taken in in_turn(*calls, rounds=5))])


def check(frame: pd.DataFrame) -> None:
    """What the robust check adds. A given block brings in the shifts, as persistent series do."""
    print_table(["the check beside", "without it (s)", "adds", "with shifts"])
    cases = [("bootstrap", frame, 1), ("bootstrap", frame, 9)]
    cases += [("adjusted", longer(frame, rows), 1) for rows in (100_000, 1_000_000)]
    for inference, data, lags in cases:
        test = partial(model_of(data, lags).test, inference=inference, seed=1)
        variants: tuple[dict[str, Any], ...] = ({"robust_check": False}, {}, {"block": 20})
        alone, *checked = in_turn(
            *(partial(seconds, partial(test, **options)) for options in variants),
            rounds=1 if len(data) > 1e5 else ROUNDS,
        )
        print_row(
            [f"{inference}, {len(data):,} rows, {lags} lags", alone, *(f"{taken / alone - 1:.0%}" for taken in checked)]
        )


def stacked(_: pd.DataFrame) -> None:
    """Each file is read in a new process, whose memory before reading is taken off."""
    print_table(["a stacked file", "seconds", "memory (MB)"])
    code = """import resource, sys, time, qgc_r
read, used = qgc_r.read, lambda: (time.process_time(), resource.getrusage(0).ru_maxrss / 1000)
before = used(); read(sys.argv[1]); print(*(f"{b - a:.1f}" for a, b in zip(before, used())))"""
    days = pd.bdate_range("2000", periods=2000).strftime("%Y-%m-%d")
    for count in (50, 500):
        rows = pd.MultiIndex.from_product([[f"S{j}" for j in range(count)], days], names=["name", "date"])
        with tempfile.NamedTemporaryFile(suffix=".csv") as file:
            pd.Series(np.random.default_rng(0).standard_normal(len(rows)).round(4), rows, name="value").to_csv(
                file.name
            )
            print_row(
                [
                    f"{len(rows):,} rows, {count} series",
                    *subprocess.check_output([sys.executable, "-c", code, file.name], text=True).split(),
                ]
            )


def from_r(frame: pd.DataFrame) -> None:
    code = """data <- read.csv(commandArgs(TRUE)[1]); draws <- as.integer(commandArgs(TRUE)[2])
    call <- function() system.time(qgc::qgc_test(effect ~ cause, data, draws = draws, seed = 1))[["elapsed"]]
    cat(median(replicate(4, call())[-1]))"""
    print_table(["a later call", "Python (s)", "R (s)", "allowed"])
    environment = {**os.environ, "QGC_COMMAND": str(Path(sys.executable).with_name("qgc"))}
    with tempfile.NamedTemporaryFile(suffix=".csv") as file:
        frame.to_csv(file.name, index=False)
        for count in (19, 999):
            call = partial(lambda draws: model_of(frame).test(draws=draws, seed=1), count)
            call()
            (own,) = in_turn(partial(seconds, call))
            theirs = float(subprocess.check_output(["Rscript", "-e", code, file.name, str(count)], env=environment))
            print_row([f"{count} draws", own, theirs, 1.2 * own + 0.1])


def interrupt(frame: pd.DataFrame) -> None:
    print_table(["Ctrl-C after (s)", "ended in (s)", "status"])
    with tempfile.TemporaryDirectory() as folder:
        frame.to_csv(Path(folder, "data.csv"), index=False)
        command = [sys.executable, "-m", "qgc_r", "test", "data.csv", "--cause", "cause", "--effect", "effect"]
        for delay in (0.5, 2, 7):
            process = subprocess.Popen(
                [*command, "--draws", "99999"], cwd=folder, stderr=subprocess.DEVNULL, start_new_session=True
            )
            time.sleep(delay)
            os.killpg(process.pid, signal.SIGINT)
            print_row([delay, seconds(process.wait), process.returncode])


def _profile_in_worker(model: qgc.QuantileGranger, kind: str) -> list[float]:
    problem: Any = model._source
    design, sample, taus = problem.design, problem.sample, quantile_grid(DEFAULT_QUANTILES)
    run: Callable[..., Any]
    if kind == "bootstrap":
        run = partial(bootstrap_draws, null_model(design, sample, taus), taus, Streams(1))
    else:
        run = partial(
            pairs_moments, sample, fit_sample(design, sample, taus, sample.m).coefficients, taus, 1, Streams(1)
        )
    run(range(10))
    profiler = cProfile.Profile()
    profiler.runcall(run, range(100))
    timings = pstats.Stats(profiler).get_stats_profile()
    spent = defaultdict(float, {name: entry.cumtime for name, entry in timings.func_profiles.items()})
    parts = [spent["solve"], spent["shrink"] + spent["accept"], spent["fitted_scores"] + spent["combined"]]
    return [10 * part for part in (*parts, timings.total_tt - sum(parts))]


def profile(frame: pd.DataFrame) -> None:
    print_table(["ms a draw", "lags", "inside R", "shrinking and checking", "detectors", "the rest"])
    for kind in ("bootstrap", "pairs"):
        for lags in (1, 9):
            parts = RRunner().one(_profile_in_worker, model_of(frame, lags), kind)
            print_row([kind, lags, *(f"{part:.1f}" for part in parts)])


def main() -> None:
    parts = {
        part.__name__: part
        for part in (draws, ties, profile, workers, second, check, stacked, from_r, scaling, interrupt, million)
    }
    given = arguments(__doc__, data=None, only=",".join(parts))
    warnings.simplefilter("ignore", qgc.QgcWarning)
    frame = load(given.data)
    print(machine(model_of(frame).test(draws=19)))
    for name in given.only.split(","):
        print()
        parts[name](frame)


if __name__ == "__main__":
    main()
