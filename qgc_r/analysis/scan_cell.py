"""One cell of a scan: a pair at one lag order, over all quantile ranges."""

from dataclasses import dataclass, replace

import numpy as np

from qgc_r.analysis.lm_test import lm_statistics
from qgc_r.analysis.null_draws import lm_outcome
from qgc_r.analysis.problem import Problem
from qgc_r.analysis.run import Run
from qgc_r.analysis.wald_test import sup_wald, wald_outcome
from qgc_r.arrays import Floats
from qgc_r.method.grid import grid_label
from qgc_r.results.scan import PairedSeries, ScanRow


@dataclass(frozen=True)
class Cell:
    cause: str
    effect: str
    lags: int | str | tuple[int, ...]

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


@dataclass(frozen=True)
class CellTests:
    """What is run in every cell. One set of draws, on the union of the ranges, serves them all."""

    ranges: tuple[Floats, ...]
    inference: str
    draws: int
    wald: bool

    @property
    def taus(self) -> Floats:
        return np.unique(np.concatenate(self.ranges))

    def failed(self, cell: Cell, reason: str) -> CellOutcome:
        names = ("exp_lm", "sup_lm", *(["sup_wald"] if self.wald else []))
        blank = ScanRow(cell.cause, cell.effect, cell.lags_label, "", "", error=reason)
        return CellOutcome(
            tuple(replace(blank, quantiles=grid_label(taus), statistic=name) for taus in self.ranges for name in names)
        )

    def run(self, run: Run, cell: Cell, problem: Problem) -> CellOutcome:
        taus, design, sample, info = self.taus, problem.design, problem.sample, problem.info
        run.check(problem, taus)
        outcome = lm_outcome(run, design, sample, taus, self.inference, self.draws)
        comparison = wald_outcome(run, design, sample, taus, self.draws) if self.wald else None
        lags = cell.lags_label + (f" = {info.lag_selection.chosen}" if info.lag_selection else "")
        rows = []
        for part in self.ranges:
            columns = np.searchsorted(taus, part)
            found = [(name, s, outcome.redrawn) for name, s in lm_statistics(outcome, columns).items()]
            if comparison is not None:
                found.append(("sup_wald", sup_wald(run, comparison, taus, sample.p, columns)[0], comparison.redrawn))
            rows += [
                ScanRow(
                    cell.cause,
                    cell.effect,
                    lags,
                    grid_label(part),
                    name,
                    sample.n,
                    s.stat,
                    s.pvalue,
                    redrawn=redrawn,
                )
                for name, s, redrawn in found
            ]
        series = (PairedSeries(cell.cause, info.series[0]), PairedSeries(cell.effect, info.series[1]))
        return CellOutcome(tuple(rows), series, tuple(run.warnings), tuple(run.runner.environments))
