"""One cell of a scan: a pair at one lag order, over all quantile ranges."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from qgc_r.analysis.check import plan_check
from qgc_r.analysis.mean import mean_tests
from qgc_r.analysis.run import Run
from qgc_r.analysis.settings import Settings
from qgc_r.analysis.wald import sup_wald, wald_outcome
from qgc_r.core.arrays import Floats
from qgc_r.inference.base import LMOutcome
from qgc_r.inference.by_quantile import quantile_rows
from qgc_r.inference.stretch import Stretch
from qgc_r.method.draws.pvalues import fewest_draws
from qgc_r.method.grid import grid_label
from qgc_r.method.wald import to_original_units
from qgc_r.results.parts.scan_rows import PairedSeries, QuantileProfile, ScanRow
from qgc_r.results.parts.statistic import IN_THE_MEAN
from qgc_r.series.problem import Problem


@dataclass(frozen=True)
class Cell:
    cause: str
    effect: str
    lags: int | str | tuple[int, ...]
    horizon: int

    @property
    def key(self) -> str:
        """Its name in a checkpoint."""
        return repr((self.cause, self.effect, self.lags, *[self.horizon] * (self.horizon > 1)))

    @property
    def lags_label(self) -> str:
        return f"[{', '.join(map(str, self.lags))}]" if isinstance(self.lags, tuple) else str(self.lags)


@dataclass(frozen=True)
class CellOutcome:
    """Its fields are part of the checkpoint format."""

    rows: tuple[ScanRow, ...]
    series: tuple[PairedSeries, ...] = ()
    warnings: tuple[str, ...] = ()
    environments: tuple[dict[str, str], ...] = ()
    check_draws: int = 0  # 0 if it has no robust check, as in format 1
    suspects: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    profile: QuantileProfile | None = None

    def without_check(self) -> "CellOutcome":
        if not self.check_draws:
            return self
        rows = tuple(replace(row, robust_pvalue=None, block=None) for row in self.rows)
        return replace(self, rows=rows, check_draws=0, suspects=())


@dataclass(frozen=True)
class CellTests:
    """What is run in every cell. One set of draws, on the union of the ranges, serves them all."""

    ranges: tuple[Floats, ...]
    settings: Settings
    wald: bool
    mean: bool
    by_quantile: bool

    def failed(self, cell: Cell, reason: str) -> CellOutcome:
        names = ("exp_lm", "sup_lm", *["sup_wald"] * self.wald, *IN_THE_MEAN * self.mean)
        blank = ScanRow(cell.cause, cell.effect, cell.lags_label, "", "", error=reason, horizon=cell.horizon)
        return CellOutcome(
            tuple(replace(blank, quantiles=grid_label(taus), statistic=name) for taus in self.ranges for name in names)
        )

    def run(self, run: Run, cell: Cell, problem: Problem) -> CellOutcome:
        settings, info, stretch = self.settings, problem.info, run.begin(problem, self.settings)
        outcome = settings.inference.lm(stretch, settings.draws)
        comparison = wald_outcome(run, stretch, settings) if self.wald else None
        lags = cell.lags_label + (f" = {info.lag_selection.chosen}" if info.lag_selection else "")
        rows, in_mean = [], mean_tests(run, stretch) if self.mean else {}
        for label, columns in self._columns().items():
            found = [(name, s, outcome.redrawn, outcome.block) for name, s in outcome.statistics(columns).items()]
            if comparison is not None:
                statistic = sup_wald(run, comparison, settings.taus, columns)[0]
                found.append(("sup_wald", statistic, comparison.redrawn, comparison.block))
            found += [(name, s, 0, None) for name, s in in_mean.items()]
            for name, s, redrawn, block in found:
                row = ScanRow(
                    cell.cause, cell.effect, lags, label, name, problem.sample.n, s.stat, s.pvalue, horizon=cell.horizon
                )
                rows.append(replace(row, redrawn=redrawn, robust_pvalue=s.pvalue if block else None, block=block))
        series = (PairedSeries(cell.cause, info.series[0]), PairedSeries(cell.effect, info.series[1]))
        unchecked = CellOutcome(tuple(rows), series, tuple(run.warnings), tuple(run.runner.environments))
        notes = list(problem.series_notes)
        if info.lag_selection and (rows[0].pvalue or 0.0) > settings.level:
            notes += (f"{info.direction}: {text}" for text in info.lag_selection.unexamined())
        profile = self._profile(cell, stretch, outcome) if self.by_quantile else None
        return self.checked(stretch, replace(unchecked, notes=tuple(notes), profile=profile))

    def _profile(self, cell: Cell, stretch: Stretch, outcome: LMOutcome) -> QuantileProfile:
        rows = quantile_rows(outcome, stretch.taus, self.settings.level)
        estimates = stretch.full_fit.coefficients[:, stretch.sample.k :] @ to_original_units(stretch.sample)[0]
        by_tau = zip(*((row.tau, row.stat, row.pvalue_grid) for row in rows), strict=True)
        taus, stats, pvalues = map(tuple, by_tau)
        names = (cell.cause, cell.effect, cell.lags_label, cell.horizon, stretch.design.z_names[0])
        return QuantileProfile(*names, taus, stats, pvalues, tuple(estimates.tolist()))

    def keeps_check(self, stored: CellOutcome) -> bool:
        """A checkpoint may come from a run with another level, or without the check."""
        settings = self.settings
        return settings.wants_check and stored.check_draws >= min(settings.draws, fewest_draws(settings.level))

    def checked(self, stretch: Stretch, outcome: CellOutcome) -> CellOutcome:
        notes = list(outcome.notes)
        check = plan_check(self.settings, stretch.sample, self.settings.level, notes)
        if check is None:
            return replace(outcome, notes=tuple(notes))
        robust = check.lm(stretch)
        found = {label: robust.statistics(columns) for label, columns in self._columns().items()}
        rows = tuple(
            row
            if row.statistic in IN_THE_MEAN
            else replace(row, robust_pvalue=by_name.get(row.statistic, by_name["exp_lm"]).pvalue, block=robust.block)
            for row in outcome.rows
            for by_name in [found[row.quantiles]]
        )
        return replace(outcome, rows=rows, check_draws=check.draws, suspects=check.suspects(stretch, robust.block))

    def _columns(self) -> dict[str, Any]:
        return {grid_label(part): np.searchsorted(self.settings.taus, part) for part in self.ranges}
