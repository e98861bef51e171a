"""The result of `QuantileGranger.test`."""

from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING

import pandas as pd

from qgc_r.method.grid import tau_text
from qgc_r.results.base import Panel
from qgc_r.results.document import Document, Table, number, percent, probability
from qgc_r.results.model_result import ModelResult, fit_notes, stretches
from qgc_r.results.statistic import Statistic, statistics_table
from qgc_r.results.wald import WaldResult

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FEW_QUANTILES = 9


@dataclass(frozen=True)
class LMAtQuantile:
    tau: float
    stat: float
    pvalue: float
    pvalue_grid: float
    critical_10: float
    critical_5: float
    critical_1: float
    critical_grid: float  # at the result's level, across the grid
    lm1: float  # the part of stat that is instability
    lm2: float  # the part that is a constant effect


@dataclass(frozen=True, kw_only=True, repr=False)
class LMResult(ModelResult):
    """expLM, supLM and LM(τ), with supWald beside them if it was asked for."""

    kind = "test"
    inference: str
    draws: int
    redrawn: int
    nonunique_fits: int
    quantile_rows: tuple[LMAtQuantile, ...]
    wald: WaldResult | None

    @property
    def exp_lm(self) -> Statistic:
        return self.statistics["exp_lm"]

    @property
    def sup_lm(self) -> Statistic:
        return self.statistics["sup_lm"]

    @property
    def by_quantile(self) -> pd.DataFrame:
        """LM(τ). Its `pvalue` is for one τ chosen beforehand; `pvalue_grid` holds across all of them."""
        return pd.DataFrame(map(asdict, self.quantile_rows))

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """LM(τ) against its critical values."""
        from qgc_r.results.plots.quantiles import plot_lm

        return plot_lm(self.by_quantile, self.level, self.sample.direction, ax)

    def _panels(self) -> list[Panel]:
        return [Panel("LM(τ)", self.plot), *(self.wald._panels() if self.wald else [])]

    def _inference(self) -> str:
        return f"{self.inference}, {self.draws:,} draws, seed {self.seed}"

    def _findings(self) -> list[str]:
        level, rejects = percent(self.level), self.exp_lm.rejects(self.level)
        evidence = f"(expLM, p = {probability(self.exp_lm.pvalue)})"
        claim = self._causality()
        findings = [
            f"The null is rejected at {level} {evidence}: {claim}, at some quantiles and in some period."
            if rejects
            else f"The null is not rejected at {level} {evidence}: there is no evidence that {claim}."
        ]
        if self.sup_lm.rejects(self.level) != rejects:
            findings.append(f"supLM decides the other way (p = {probability(self.sup_lm.pvalue)}).")
        significant = [row.pvalue_grid <= self.level for row in self.quantile_rows]
        if any(significant) and len(significant) > 1:
            findings.append(f"Significant at {level} across the grid: τ = {stretches(self.quantiles, significant)}.")
        return [*findings, *([self.wald._finding()] if self.wald else [])]

    def _document(self) -> Document:
        null = f"{self._no_causality()}, at any tested quantile or date."
        notes = fit_notes(self.nonunique_fits, self.redrawn)
        tables = [statistics_table("", self.statistics, "")]
        tables += self._detail_tables()[:1] if len(self.quantiles) <= _FEW_QUANTILES else []
        return self._describe("Quantile Granger causality", null, self._findings(), tables, notes)

    def _detail_tables(self) -> list[Table]:
        rows = [
            (
                tau_text(r.tau),
                number(r.stat),
                probability(r.pvalue),
                probability(r.pvalue_grid),
                number(r.critical_5),
            )
            for r in self.quantile_rows
        ]
        columns = ("τ", "LM(τ)", "p-value", "p across the grid", "5% crit.")
        return [Table("LM(τ) by quantile", columns, rows), *(self.wald._detail_tables() if self.wald else [])]
