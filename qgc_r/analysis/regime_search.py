"""Supplies Algorithm 2 with real tests, and dates what it finds."""

import functools
from dataclasses import dataclass

from qgc_r.analysis.lm_test import lm_statistics
from qgc_r.analysis.null_draws import cusum_limit, lm_outcome
from qgc_r.analysis.problem import Problem
from qgc_r.analysis.run import Run
from qgc_r.analysis.stability_tests import curves_and_map
from qgc_r.analysis.wald_test import require_wald_draws, sup_wald, wald_outcome
from qgc_r.arrays import Floats
from qgc_r.data.timeline import labels
from qgc_r.errors import InputError
from qgc_r.method.detectors import peak_of
from qgc_r.method.grid import grid_label
from qgc_r.method.pvalues import critical_value, pvalue
from qgc_r.method.regimes import (
    Evidence,
    Search,
    Segment,
    Step,
    Untestable,
    join_not_causal,
    neighbourhoods,
    search_regimes,
    sidak,
)
from qgc_r.method.sample import Design, Sample, standardise
from qgc_r.results.curves import Curve, EvidenceMap
from qgc_r.results.regimes import Break, Regime, RegimeCoefficients, RegimesResult, StepTaken
from qgc_r.results.statistic import Statistic

LEAST_CUSUM_DRAWS = 9_999
_DRAWS_BEYOND_CRITICAL_VALUE = 5


@dataclass(frozen=True)
class RegimeSettings:
    inference: str
    draws: int
    level: float
    max_breaks: int
    weighting: str
    wald: bool


class SegmentTests:
    """The ordinary tests on a segment's rows alone: refitted, with a new U and time rescaled."""

    def __init__(self, run: Run, problem: Problem, taus: Floats, settings: RegimeSettings) -> None:
        self.run, self.problem, self.taus, self.settings = run, problem, taus, settings
        self.whole = Segment(0, problem.sample.n)
        self.cusum_draws = max(settings.draws, LEAST_CUSUM_DRAWS)
        self.statistics: dict[str, Statistic] = {}  # of the whole sample
        self.redrawn = self.nonunique_fits = 0
        self._over_time: dict[Segment, tuple[dict[str, Floats], EvidenceMap]] = {}

    @functools.cached_property
    def limit(self) -> Floats:
        return cusum_limit(self.run, self.taus, self.problem.sample.p, self.settings.weighting, self.cusum_draws)

    def cut(self, segment: Segment) -> tuple[Design, Sample]:
        design = self.problem.design.rows(*segment)
        return design, standardise(design)

    def over_time(self, segment: Segment) -> tuple[dict[str, Floats], EvidenceMap]:
        if segment not in self._over_time:
            self._over_time[segment] = curves_and_map(self.run, *self.cut(segment), self.taus)
        return self._over_time[segment]

    def curve(self, segment: Segment) -> Floats:
        return self.over_time(segment)[0][self.settings.weighting]

    def lm(self, segment: Segment) -> Evidence | Untestable:
        settings = self.settings
        try:
            outcome = lm_outcome(
                self.run, *self.cut(segment), self.taus, settings.inference, settings.draws, segment.start
            )
        except InputError as error:
            if segment == self.whole:
                raise
            return Untestable(f"It cannot be tested: {error}")
        self.redrawn += outcome.redrawn
        statistics = lm_statistics(outcome)
        if segment == self.whole:
            self.statistics, self.nonunique_fits = statistics, int(outcome.observed.fit.nonunique.sum())
        chosen = statistics[f"{settings.weighting}_lm"]
        return Evidence(chosen.stat, chosen.pvalue)

    def cusum(self, segment: Segment) -> Evidence:
        curve = self.curve(segment)
        stat = float(curve.max())
        return Evidence(stat, float(pvalue(stat, self.limit)), segment.start + peak_of(curve) + 1)


def find_regimes(run: Run, problem: Problem, taus: Floats, settings: RegimeSettings) -> RegimesResult:
    run.check(problem, taus)
    smallest_level = sidak(settings.level, 3 * settings.max_breaks + 1)
    run.check_draws(settings.draws, smallest_level, _DRAWS_BEYOND_CRITICAL_VALUE)
    if settings.wald:
        require_wald_draws(problem.sample, settings.draws)
    tests, dates = SegmentTests(run, problem, taus, settings), labels(problem.index)
    search = search_regimes(problem.sample.n, tests.lm, tests.cusum, settings.level, settings.max_breaks)
    regimes = join_not_causal(search.verdicts)
    processes = _coefficients(tests, list(regimes)) if settings.wald else ()
    return RegimesResult(
        n=problem.sample.n,
        statistics=tests.statistics,
        level=settings.level,
        quantiles=tuple(taus),
        sample=problem.info,
        weighting=settings.weighting,
        inference=settings.inference,
        draws=settings.draws,
        cusum_draws=tests.cusum_draws,
        redrawn=tests.redrawn,
        nonunique_fits=tests.nonunique_fits,
        regimes=tuple(
            Regime(
                dates[s.start],
                dates[s.stop - 1],
                verdict,
                s.stop - s.start,
                s.start + 1,
                s.stop,
                search.reasons.get(s, ""),
            )
            for s, verdict in regimes.items()
        ),
        breaks=_breaks(tests, search, dates),
        steps=tuple(_step_taken(step, settings.weighting, dates) for step in search.steps),
        processes=processes,
        curves=_curves(tests, search),
        evidence=tests.over_time(tests.whole)[1],
        dates=tuple(dates),
        **run.finish({"quantiles": grid_label(taus), **vars(settings)}, problem),
    )


def _step_taken(step: Step, weighting: str, dates: list[str]) -> StepTaken:
    name, (start, stop) = f"{weighting}_{step.test}", step.segment
    if isinstance(step.evidence, Untestable):
        return StepTaken(name, dates[start], dates[stop - 1], None, step.level, None, "not tested")
    decision = "reject" if step.rejects else "do not reject"
    return StepTaken(
        name, dates[start], dates[stop - 1], step.evidence.stat, step.level, step.evidence.pvalue, decision
    )


def _breaks(tests: SegmentTests, search: Search, dates: list[str]) -> tuple[Break, ...]:
    found = {
        s.evidence.cut: s.evidence.pvalue
        for s in search.steps
        if s.test == "cusum" and s.rejects and isinstance(s.evidence, Evidence)
    }
    breaks = []
    for cut, between in neighbourhoods(tests.whole.stop, search.cuts).items():
        check: tuple[float | None, float | None]
        try:
            evidence = tests.cusum(between)
            check = (evidence.stat, evidence.pvalue)
        except InputError:
            check = (None, None)
        breaks.append(Break(dates[cut - 1], cut, search.cuts.index(cut) + 1, found[cut], *check))
    return tuple(breaks)


def _curves(tests: SegmentTests, search: Search) -> tuple[Curve, ...]:
    """Each curve that was searched, with the critical value of its first step. The whole sample's always."""
    steps = [step for step in search.steps if step.test == "cusum"]
    stages = [(step.rivals, step.level) for step in steps] or [((tests.whole,), sidak(tests.settings.level, 2))]
    curves: dict[Segment, Curve] = {}
    for stage, (rivals, level) in enumerate(stages, 1):
        critical = critical_value(tests.limit, sidak(level, len(rivals)))
        for segment in rivals:
            curves.setdefault(segment, Curve(segment.start + 1, tests.curve(segment).tolist(), level, critical, stage))
    return tuple(curves.values())


def _coefficients(tests: SegmentTests, regimes: list[Segment]) -> tuple[RegimeCoefficients, ...]:
    """γ̂(τ) in each regime. On the way, the whole sample's supWald joins the statistics."""
    run, taus, draws = tests.run, tests.taus, tests.settings.draws
    whole = wald_outcome(run, *tests.cut(tests.whole), taus, draws)
    tests.statistics["sup_wald"] = sup_wald(run, whole, taus, tests.problem.sample.p)[0]
    processes = []
    for number, segment in enumerate(regimes, 1):
        try:
            outcome = (
                whole if segment == tests.whole else wald_outcome(run, *tests.cut(segment), taus, draws, segment.start)
            )
            processes.append(RegimeCoefficients(number, outcome.process))
        except InputError as error:
            run.warn(f"Regime {number} has no coefficients: {error}")
    return tuple(processes)
