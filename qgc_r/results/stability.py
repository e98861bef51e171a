"""The results of `QuantileGranger.cusum` and `QuantileGranger.constant_correlation`."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import pandas as pd

from qgc_r.errors import require_choice
from qgc_r.results.model_result import ModelResult
from qgc_r.results.parts.curves import Curve, EvidenceMap
from qgc_r.results.parts.statistic import Statistic
from qgc_r.results.plots.panel import Panel
from qgc_r.results.render.document import Document, listed, p_is, percent

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, kw_only=True, repr=False)
class CusumResult(ModelResult):
    """Whether the effect of the cause changes over time."""

    kind = "cusum"
    inference: str = "asymptotic"
    draws: int
    peak: str  # where the expCUSUM curve is highest: the last row before the change
    curves: Mapping[str, Curve]  # by weighting
    evidence: EvidenceMap
    dates: tuple[str, ...]

    @property
    def exp_cusum(self) -> Statistic:
        return self.statistics["exp_cusum"]

    @property
    def sup_cusum(self) -> Statistic:
        return self.statistics["sup_cusum"]

    @property
    def by_date(self) -> pd.DataFrame:
        curves = {f"{name}_cusum": curve.values for name, curve in self.curves.items()}
        return pd.DataFrame({"date": self.sample.moments(self.dates), **curves})

    def plot(self, ax: "Axes | None" = None, *, weighting: str = "exp") -> "Axes":
        from qgc_r.results.plots.time import Timeline, plot_curves

        require_choice("weighting", weighting, list(self.curves))
        return plot_curves(Timeline(self.sample, self.dates), [self.curves[weighting]], f"{weighting}CUSUM", ax)

    def plot_map(self, ax: "Axes | None" = None) -> "Axes":
        """The local evidence over time and quantiles."""
        from qgc_r.results.plots.time import Timeline, plot_map

        return plot_map(Timeline(self.sample, self.dates), self.evidence, self.quantiles, [], ax)

    def _panels(self) -> list[Panel]:
        return [Panel("CUSUM curve", self.plot), Panel("Local evidence", self.plot_map)]

    def _inference(self) -> str:
        return self._drawn("simulated limit", self.draws)

    def _document(self) -> Document:
        null = f"The effect of {self.sample.cause} on {self.sample.effect}, zero or not, is the same at all dates."
        return self._describe("CUSUM test", null, self._findings())

    def _findings(self) -> list[str]:
        evidence, check = f"at {percent(self.level)} (expCUSUM, {p_is(self.exp_cusum.pvalue)})", self._check
        robust = f"({p_is(check.exp_cusum.pvalue)})" if check else ""
        if self._is_doubted("exp_cusum"):
            return [
                f"The paper's test rejects stability {evidence}, but the robust test does not {robust}. The "
                "rejection may be false: it is not established that the effect changes."
            ]
        if self.exp_cusum.rejects(self.level):
            found = f"The effect is unstable {evidence}. The curve peaks at {self.sample.place(self.peak)}."
            return [found, *[f"The robust test confirms it {robust}."] * bool(check)]
        others = [f"supCUSUM ({p_is(self.sup_cusum.pvalue)})"] * self.sup_cusum.rejects(self.level)
        others += [f"the robust test {robust}"] * bool(check and check.exp_cusum.rejects(self.level))
        if others:
            return [f"Stability is not rejected {evidence}, but it is by {listed(others)}. The evidence is mixed."]
        return [f"Stability is not rejected {evidence}. If the LM test rejects, read it as a constant effect."]


@dataclass(frozen=True, kw_only=True, repr=False)
class CorrelationResult(ModelResult):
    """Whether the correlation of the effect with one lagged cause changes over time."""

    kind = "correlation"
    term: str
    correlation: float
    peak: str
    curve: Curve
    dates: tuple[str, ...]

    @property
    def stat(self) -> float:
        return self.statistics["correlation"].stat

    @property
    def pvalue(self) -> float:
        return self.statistics["correlation"].pvalue

    @property
    def critical_values(self) -> Mapping[float, float]:
        return self.statistics["correlation"].critical_values

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        from qgc_r.results.plots.time import Timeline, plot_curves

        return plot_curves(Timeline(self.sample, self.dates), [self.curve], "Correlation CUSUM", ax)

    def _inference(self) -> str:
        return "Kolmogorov limit, Bartlett kernel"

    def _model_facts(self) -> list[tuple[str, str]]:
        return [("Tested", self.term)]

    def _document(self) -> Document:
        null = f"The correlation of {self.sample.effect} with {self.term} is the same at all dates."
        evidence = f"at {percent(self.level)} ({p_is(self.pvalue)})"
        finding = (
            f"A constant correlation is rejected {evidence}. The curve peaks at {self.sample.place(self.peak)}."
            if self.pvalue <= self.level
            else f"A constant correlation is not rejected {evidence}."
        )
        overall = f"Over the whole sample the correlation is {self.correlation:.3f}."
        return self._describe("Constant-correlation test", null, [finding, overall])
