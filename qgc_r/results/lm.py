"""The result of `QuantileGranger.test`."""

import math
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING

import pandas as pd

from qgc_r.method.grid import tau_text
from qgc_r.results.model_result import FEW_QUANTILES, ModelResult, fit_notes, stretches
from qgc_r.results.parts.robust import DOUBT_MARK, DOUBT_NOTE
from qgc_r.results.parts.statistic import IN_THE_MEAN, TITLES, LMAtQuantile, Statistic
from qgc_r.results.plots.panel import Panel
from qgc_r.results.render.document import Document, Table, listed, number, p_is, percent, probability
from qgc_r.results.wald import WaldResult

if TYPE_CHECKING:
    from matplotlib.axes import Axes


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
        frame = pd.DataFrame(map(asdict, self.quantile_rows))
        if self._check is None:
            return frame
        return frame.join(self._check.by_quantile[["pvalue", "pvalue_grid"]].add_prefix("robust_"))

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """LM(τ) against its critical values."""
        from qgc_r.results.plots.quantiles import plot_lm

        robust = self._check.by_quantile["critical_grid"] if self._check else math.inf
        return plot_lm(self.by_quantile.assign(critical_robust=robust), self.level, self.sample.direction, ax)

    def _panels(self) -> list[Panel]:
        return [Panel("LM(τ)", self.plot), *(self.wald._panels() if self.wald else [])]

    def _inference(self) -> str:
        return self._drawn(self.inference, self.draws)

    def _findings(self) -> list[str]:
        verdict = self._rejection() if self.exp_lm.rejects(self.level) else self._no_rejection()
        if "mean" in self.statistics:
            classical, robust = (self.statistics[name] for name in IN_THE_MEAN)
            verdict.append(
                f"In the mean, the Granger test {'rejects' if robust.rejects(self.level) else 'does not reject'} with "
                f"a Newey–West covariance ({p_is(robust.pvalue)}; classical, "
                f"{probability(classical.pvalue)})."
            )
        return [*verdict, *([self.wald._finding()] if self.wald else [])]

    def _rejection(self) -> list[str]:
        level, claim, check = percent(self.level), self._causality(), self._check
        evidence = f"(expLM, {p_is(self.exp_lm.pvalue)})"
        robust = f"({p_is(check.exp_lm.pvalue)})" if check else ""
        if self._is_doubted("exp_lm"):
            return [
                f"The paper's test rejects at {level} {evidence}, but the robust test does not {robust}. The "
                f"rejection may be false: it is not established that {claim}."
            ]
        findings = [f"The null is rejected at {level} {evidence}: {claim}, at some quantiles and in some period."]
        if check:
            findings.append(f"The robust test confirms it {robust}.")
        if not self.sup_lm.rejects(self.level):
            findings.append(f"supLM decides the other way ({p_is(self.sup_lm.pvalue)}).")
        elif self._is_doubted("sup_lm"):
            findings.append("supLM rejects too, but not in its robust form.")
        if where := self._significant(self.quantile_rows):
            findings.append(f"Significant at {level} across the grid: τ = {where}.")
            if check:
                confirmed = self._significant(check.quantile_rows)
                findings[-1] += f" By the robust test: {f'τ = {confirmed}' if confirmed else 'no single quantile'}."
        return findings

    def _no_rejection(self) -> list[str]:
        """No evidence is claimed only if nothing else in the result rejects."""
        check, claim = self._check, self._causality()
        opening = f"The null is not rejected at {percent(self.level)} (expLM, {p_is(self.exp_lm.pvalue)})"
        others = {
            f"{TITLES[name]} ({p_is(s.pvalue)})": not self._is_doubted(name)
            for name, s in self.statistics.items()
            if s.rejects(self.level)
        }
        if where := self._significant(self.quantile_rows):
            others[f"LM(τ) across the grid (τ = {where})"] = bool(check and self._significant(check.quantile_rows))
        if not others and not (check and check.exp_lm.rejects(self.level)):
            return [f"{opening}: there is no evidence that {claim}."]
        if not others and check:
            others[f"the robust test ({p_is(check.exp_lm.pvalue)})"] = True
        findings = [f"{opening}, but it is by {listed(list(others))}. So the evidence that {claim} is mixed."]
        if check and not any(others.values()):
            findings.append("The robust test does not confirm this, so it may be false.")
        return findings

    def _significant(self, rows: tuple[LMAtQuantile, ...]) -> str:
        flags = [row.pvalue_grid <= self.level for row in rows]
        return stretches(self.quantiles, flags) if len(flags) > 1 else ""

    def _document(self) -> Document:
        null = f"{self._no_causality()}, at any tested quantile or date."
        notes = fit_notes(self.nonunique_fits, self.redrawn)
        tables = [self._statistics_table()]
        tables += self._detail_tables()[:1] if len(self.quantiles) <= FEW_QUANTILES else []
        tables += self.wald._coefficient_tables() if self.wald and len(self.quantiles) <= FEW_QUANTILES else []
        return self._describe("Quantile Granger causality", null, self._findings(), tables, notes)

    def _detail_tables(self) -> list[Table]:
        check = self._check

        def marked(own: float, robust: float) -> str:
            return DOUBT_MARK * (own <= self.level < robust) + probability(own)

        rows = [
            (
                tau_text(r.tau),
                number(r.stat),
                marked(r.pvalue, robust.pvalue),
                marked(r.pvalue_grid, robust.pvalue_grid),
                number(r.critical_5),
                *([probability(robust.pvalue), probability(robust.pvalue_grid)] if check else []),
            )
            for r, robust in zip(self.quantile_rows, (check or self).quantile_rows, strict=True)
        ]
        columns = (
            "τ",
            "LM(τ)",
            "p-value",
            "p across the grid",
            "5% crit.",
            *["Robust p", "Robust, grid"] * bool(check),
        )
        note = DOUBT_NOTE * any(DOUBT_MARK in cell for row in rows for cell in row)
        table = Table("LM(τ) by quantile", columns, rows, note=note)
        return [table, *(self.wald._detail_tables() if self.wald else [])]
