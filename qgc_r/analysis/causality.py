"""The LM tests on a whole sample."""

from typing import Any

from qgc_r.analysis.check import doubt, plan_check
from qgc_r.analysis.mean import mean_tests
from qgc_r.analysis.run import Run
from qgc_r.analysis.settings import Settings
from qgc_r.analysis.wald import require_wald_draws, wald_result
from qgc_r.inference.base import LMOutcome
from qgc_r.inference.by_quantile import quantile_rows
from qgc_r.inference.stretch import Stretch
from qgc_r.results.lm import LMResult
from qgc_r.results.parts.robust import RobustTests, is_doubted
from qgc_r.results.parts.statistic import Statistic
from qgc_r.results.wald import WaldResult
from qgc_r.series.problem import Problem


def lm_test(run: Run, problem: Problem, settings: Settings, wald: bool, mean: bool) -> LMResult:
    stretch = run.begin(problem, settings)
    run.check_draws(settings.draws, settings.level)
    if wald:
        require_wald_draws(problem.sample, settings.draws)
    outcome = settings.inference.lm(stretch, settings.draws)
    comparison = wald_result(run, problem, stretch, settings) if wald else None
    statistics = {**outcome.statistics(), **(comparison.statistics if comparison else {})}
    rows = quantile_rows(outcome, settings.taus, settings.level)
    if settings.inference.is_robust:
        robust: RobustTests | None = _as_robust(outcome, settings, settings.draws)
    else:
        robust = _checked(run, problem, stretch, settings, statistics, min(row.pvalue_grid for row in rows))
    return LMResult(
        statistics={**statistics, **(mean_tests(run, stretch) if mean else {})},
        inference=settings.inference.name,
        draws=settings.draws,
        redrawn=outcome.redrawn,
        nonunique_fits=stretch.nonunique_fits,
        quantile_rows=rows,
        wald=comparison,
        robust=robust,
        **run.finish_model(problem, settings, wald=wald, mean=mean),
    )


def wald_test(run: Run, problem: Problem, settings: Settings) -> WaldResult:
    """supWald alone. Its check is the robust LM test, which has the same null and needs no refits."""
    stretch = run.begin(problem, settings)

    def check(statistics: dict[str, Statistic]) -> RobustTests | None:
        return _checked(run, problem, stretch, settings, statistics)

    return wald_result(run, problem, stretch, settings, check)


def _as_robust(outcome: LMOutcome, settings: Settings, draws: int) -> RobustTests:
    rows = quantile_rows(outcome, settings.taus, settings.level)
    return RobustTests(outcome.statistics(), outcome.block or 1, draws, rows)


def _checked(run: Run, problem: Problem, stretch: Stretch, settings: Settings, *found: Any) -> RobustTests | None:
    check = plan_check(settings, stretch.sample, settings.level, run.notes)
    if check is None:
        return None
    robust = _as_robust(check.lm(stretch), settings, check.draws)
    if is_doubted(robust, settings.level, *found):
        run.warn(doubt(f"The rejection for {problem.info.direction}", check.suspects(stretch, robust.block)))
    return robust
