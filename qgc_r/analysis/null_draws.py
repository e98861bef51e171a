"""Draws of the statistics under the null, by each kind of inference."""

from collections import OrderedDict
from collections.abc import Callable
from dataclasses import dataclass
from threading import Lock
from typing import Any

import numpy as np

from qgc_r.analysis.batches import batches
from qgc_r.analysis.run import Run
from qgc_r.arrays import Floats
from qgc_r.method.bootstrap import BootstrapDraws, NullModel, bootstrap_draws, null_model
from qgc_r.method.limits import combined_limit_draws, cusum_limit_draws
from qgc_r.method.observed import Observed, observe
from qgc_r.method.pvalues import critical_value, pvalue
from qgc_r.method.resampling import draws_per_task, require_few_redraws
from qgc_r.method.sample import Design, Sample
from qgc_r.method.streams import Purpose
from qgc_r.quantreg.runner import Task
from qgc_r.results.statistic import LEVELS, Statistic

INFERENCES = ("bootstrap", "adjusted", "asymptotic")
_LIMIT_BATCH = 250
_CACHED_BYTES = 32_000_000

# The limit does not depend on the data, so a process simulates it once for each seed and grid.
_limits: OrderedDict[tuple[Any, ...], Floats] = OrderedDict()
_limits_lock = Lock()


@dataclass(frozen=True)
class LMOutcome:
    observed: Observed
    draws: Floats  # draw × τ: s(τ)
    redrawn: int


def statistic_against(stat: float, draws: Floats) -> Statistic:
    return Statistic(float(stat), float(pvalue(stat, draws)), {level: critical_value(draws, level) for level in LEVELS})


def lm_outcome(
    run: Run, design: Design, sample: Sample, taus: Floats, inference: str, draws: int, first_row: int = 0
) -> LMOutcome:
    """`first_row` gives each segment of a sample its own random streams."""
    tasks = [Task(observe, (design, sample, taus, inference == "adjusted"))]
    if inference == "bootstrap":
        tasks.append(Task(null_model, (design, sample, taus)))
    observed, *model = run.runner.run(tasks, cells=sample.cells(len(taus) + 400))
    if inference == "bootstrap":
        drawn = bootstrap(run, model[0], taus, draws, first_row)
        return LMOutcome(observed, drawn.combined, len(drawn.redrawn))
    if inference == "adjusted":
        return LMOutcome(observed, _simulate(run, combined_limit_draws, taus, sample.p, observed.adjustment, draws), 0)
    return LMOutcome(observed, _remembered(run, combined_limit_draws, taus, sample.p, None, draws), 0)


def bootstrap(run: Run, model: NullModel, taus: Floats, draws: int, first_row: int = 0) -> BootstrapDraws:
    sample, size = model.sample, draws_per_task(model.sample)
    streams = run.streams(Purpose.BOOTSTRAP, first_row, sample.n)
    tasks = batches(bootstrap_draws, (model, taus, streams), draws, size)
    parts = run.runner.run(tasks, "bootstrap", sample.cells(size * len(taus)))
    redrawn = [column for part in parts for column in part.redrawn]
    require_few_redraws(sample, redrawn, draws)
    return BootstrapDraws(np.vstack([part.combined for part in parts]), redrawn)


def cusum_limit(run: Run, taus: Floats, p: int, weighting: str, draws: int) -> Floats:
    return _remembered(run, cusum_limit_draws, taus, p, weighting, draws)


def _simulate(run: Run, function: Callable[..., Floats], taus: Floats, p: int, variant: Any, draws: int) -> Floats:
    tasks = batches(function, (taus, p, variant, run.streams(Purpose.LIMIT)), draws, _LIMIT_BATCH)
    return np.concatenate(run.runner.run(tasks, "limit", p * len(taus) * _LIMIT_BATCH))


def _remembered(
    run: Run, function: Callable[..., Floats], taus: Floats, p: int, variant: str | None, draws: int
) -> Floats:
    key = (function.__name__, taus.tobytes(), p, variant, draws, run.seed)
    with _limits_lock:
        if key in _limits:
            _limits.move_to_end(key)
            return _limits[key]
    values = _simulate(run, function, taus, p, variant, draws)
    values.flags.writeable = False
    with _limits_lock:
        _limits[key] = values
        while sum(kept.nbytes for kept in _limits.values()) > _CACHED_BYTES:
            _limits.popitem(last=False)
    return values
