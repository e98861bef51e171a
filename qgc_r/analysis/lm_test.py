"""The LM tests on a whole sample."""

from typing import Any

import numpy as np

from qgc_r.analysis.null_draws import LMOutcome, lm_outcome, statistic_against
from qgc_r.analysis.problem import Problem
from qgc_r.analysis.run import Run
from qgc_r.analysis.wald_test import require_wald_draws, wald_test
from qgc_r.arrays import Floats
from qgc_r.method.detectors import pointwise_scale, weigh
from qgc_r.method.grid import grid_label
from qgc_r.method.pvalues import critical_value, pvalue, pvalues
from qgc_r.results.lm import LMAtQuantile, LMResult
from qgc_r.results.statistic import LEVELS, Statistic


def lm_statistics(outcome: LMOutcome, columns: Any = slice(None)) -> dict[str, Statistic]:
    """expLM and supLM over some `columns` of the grid."""
    observed, draws = outcome.observed.combined[columns], np.ascontiguousarray(outcome.draws[:, columns])
    return {
        f"{name}_lm": statistic_against(float(weigh(observed, name)), weigh(draws, name)) for name in ("exp", "sup")
    }


def lm_test(run: Run, problem: Problem, taus: Floats, inference: str, draws: int, level: float, wald: bool) -> LMResult:
    run.check(problem, taus)
    run.check_draws(draws, level)
    if wald:
        require_wald_draws(problem.sample, draws)
    outcome = lm_outcome(run, problem.design, problem.sample, taus, inference, draws)
    comparison = wald_test(run, problem, taus, draws, level) if wald else None
    settings = {
        "quantiles": grid_label(taus),
        "inference": inference,
        "draws": draws,
        "level": level,
        "wald": wald,
    }
    return LMResult(
        n=problem.sample.n,
        statistics={**lm_statistics(outcome), **(comparison.statistics if comparison else {})},
        level=level,
        quantiles=tuple(taus),
        sample=problem.info,
        inference=inference,
        draws=draws,
        redrawn=outcome.redrawn,
        nonunique_fits=int(outcome.observed.fit.nonunique.sum()),
        quantile_rows=_quantile_rows(outcome, taus, level),
        wald=comparison,
        **run.finish(settings, problem),
    )


def _quantile_rows(outcome: LMOutcome, taus: Floats, level: float) -> tuple[LMAtQuantile, ...]:
    observed, scale = outcome.observed, pointwise_scale(taus)
    # The maximum of LM(τ), not supLM, whose lack of a weight would hide the tails.
    maxima = (outcome.draws / scale).max(axis=1)
    columns = (
        taus,
        observed.combined / scale,
        pvalue(observed.combined, outcome.draws),
        pvalues(observed.combined / scale, maxima),
        *(np.array([critical_value(column, each) for column in outcome.draws.T]) / scale for each in LEVELS),
        np.full(len(taus), critical_value(maxima, level)),
        observed.lm1 / scale,
        (observed.combined - observed.lm1) / scale,
    )
    return tuple(LMAtQuantile(*row) for row in np.column_stack(columns).tolist())
