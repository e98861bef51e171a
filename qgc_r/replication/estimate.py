"""Estimates how long a replication will take, from a short trial on this machine."""

import time
from typing import Any

from qgc_r.method.draws.bootstrap import bootstrap_draws, null_model
from qgc_r.method.sample import standardise
from qgc_r.replication.experiments import FIGURE1, TABLE1, TABLE2, TABLE5
from qgc_r.replication.repetitions import TAUS, Experiment
from qgc_r.replication.scales import Scale
from qgc_r.workers.runner import Runner

# Work in units of one bootstrap draw of the trial, as timed with every exhibit on one machine.
_TRIAL = Experiment("size_design", 1000, ("a",))
_TRIAL_DRAWS = 300
_DRAWS_FOR_SIZE, _DRAWS_FOR_POWER = 0.3, 0.65  # the share of its draws that decides a repetition
_APPLICATION_DRAW = {"table3": 330.0, "table4": 300.0, "figure2": 16.0}


def seconds_for_a_draw() -> float:
    streams = _TRIAL.streams(0, 0)
    design = _TRIAL.simulate(streams)
    model = null_model(design, standardise(design), TAUS)
    bootstrap_draws(model, TAUS, streams, range(2))  # Compiles what is not cached.
    start = time.perf_counter()
    bootstrap_draws(model, TAUS, streams, range(_TRIAL_DRAWS))
    return (time.perf_counter() - start) / _TRIAL_DRAWS


def estimate_seconds(exhibits: tuple[str, ...], scale: Scale, runner: Runner) -> float:
    """For a run from the start, on `runner.workers` processes."""

    def size(experiments: dict[Any, Experiment]) -> float:
        return sum(0.45 + 0.55 * experiment.n / _TRIAL.n for experiment in set(experiments.values()))

    def lm(share_of_draws: float) -> float:
        return scale.repetitions * (9 + share_of_draws * scale.draws)

    wald = 5 + 1.3 * scale.wald_draws
    work = {
        "table1": size(TABLE1) * (lm(_DRAWS_FOR_SIZE) + scale.wald_repetitions * wald),
        "table1_lm": size(TABLE1) * lm(_DRAWS_FOR_SIZE),
        "figure1": size(FIGURE1) * (lm(_DRAWS_FOR_POWER) + scale.power_wald_repetitions * wald),
        "table5": size(TABLE5) * 2 * lm(_DRAWS_FOR_POWER),
        "table2": size(TABLE2) * 47 * scale.regime_repetitions,
        **{name: draw * (40 + scale.application_draws) for name, draw in _APPLICATION_DRAW.items()},
    }
    return runner.one(seconds_for_a_draw) * sum(work[name] for name in exhibits) / runner.workers


def in_words(seconds: float) -> str:
    if seconds < 90:
        return "a minute"
    return f"{seconds / 60:.0f} minutes" if seconds < 5400 else f"{seconds / 3600:.1f} hours"
