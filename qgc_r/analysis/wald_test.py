"""The supWald test on a whole sample or a segment."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from qgc_r.analysis.batches import batches
from qgc_r.analysis.null_draws import statistic_against
from qgc_r.analysis.problem import Problem
from qgc_r.analysis.run import Run
from qgc_r.arrays import Floats, Integers
from qgc_r.errors import InputError
from qgc_r.method.fits import GridFit, fit_sample
from qgc_r.method.grid import grid_label
from qgc_r.method.pvalues import pvalues
from qgc_r.method.resampling import draws_per_task, require_few_redraws
from qgc_r.method.sample import Design, Sample
from qgc_r.method.streams import Purpose
from qgc_r.method.wald import Moments, in_original_units, pairs_moments, sup_wald_limit_draws, wald_statistics
from qgc_r.results.model_result import stretches
from qgc_r.results.statistic import LEVELS, Statistic
from qgc_r.results.wald import CoefficientProcess, WaldAtQuantile, WaldResult

# On the sample's basis, n V(τ) is of order one.
_NEARLY_SINGULAR = 1e-3


@dataclass(frozen=True)
class WaldOutcome:
    fit: GridFit
    stats: Floats
    ranks: Integers
    process: CoefficientProcess
    redrawn: int


def require_wald_draws(sample: Sample, draws: int) -> None:
    if draws < 2 * sample.p + 2:
        raise InputError(f"{draws} draws cannot estimate the covariance of {sample.p} coefficients. Use a few hundred.")


def wald_outcome(run: Run, design: Design, sample: Sample, taus: Floats, draws: int, first_row: int = 0) -> WaldOutcome:
    require_wald_draws(sample, draws)
    fit = run.runner.one(fit_sample, design, sample, taus, sample.m, cells=sample.cells(len(taus)))
    size, streams = draws_per_task(sample), run.streams(Purpose.PAIRS, first_row, sample.n)
    tasks = batches(pairs_moments, (sample, fit.coefficients, taus, streams), draws, size)
    moments: Moments = run.runner.fold(tasks, "pairs bootstrap", sample.cells(size * len(taus)))
    require_few_redraws(sample, moments.redrawn, draws)
    covariance = moments.covariance()
    stats, ranks = wald_statistics(sample, fit.coefficients, covariance)
    smallest = np.linalg.eigvalsh(covariance)[:, 0] * sample.n
    doubtful = (ranks < sample.p) | (smallest < _NEARLY_SINGULAR * np.median(smallest))
    if doubtful.any():
        run.warn(
            f"The Wald covariance is singular, or nearly so, at τ = {stretches(taus.tolist(), doubtful.tolist())}, "
            f"as happens where {design.y_name!r} has ties. Directions without variance are left out; rely on the LM "
            "tests there."
        )
    estimates, covariance = in_original_units(sample, fit.coefficients, covariance)
    return WaldOutcome(
        fit, stats, ranks, CoefficientProcess(estimates.tolist(), covariance.tolist()), len(moments.redrawn)
    )


def sup_wald(
    run: Run, outcome: WaldOutcome, taus: Floats, p: int, columns: Any = slice(None)
) -> tuple[Statistic, Floats]:
    """The statistic over some `columns` of the grid, and each column's p-value across them."""
    stats, taus = outcome.stats[columns], taus[columns]
    if len(taus) == 1:
        exact = special.chdtrc(p, stats)
        return Statistic(
            float(stats[0]), float(exact[0]), {level: float(special.chdtri(p, level)) for level in LEVELS}
        ), exact
    draws = sup_wald_limit_draws(taus, p, run.streams(Purpose.WALD_LIMIT))
    return statistic_against(stats.max(), draws), pvalues(stats, draws)


def wald_test(run: Run, problem: Problem, taus: Floats, draws: int, level: float) -> WaldResult:
    run.check(problem, taus)
    outcome = wald_outcome(run, problem.design, problem.sample, taus, draws)
    statistic, across = sup_wald(run, outcome, taus, problem.sample.p)
    single = special.chdtrc(np.maximum(outcome.ranks, 1), outcome.stats)
    return WaldResult(
        n=problem.sample.n,
        statistics={"sup_wald": statistic},
        level=level,
        quantiles=tuple(taus),
        sample=problem.info,
        draws=draws,
        redrawn=outcome.redrawn,
        nonunique_fits=int(outcome.fit.nonunique.sum()),
        quantile_rows=tuple(map(WaldAtQuantile, taus, outcome.stats, outcome.ranks, single, across)),
        process=outcome.process,
        **run.finish({"quantiles": grid_label(taus), "draws": draws, "level": level}, problem),
    )
