"""The result of `QuantileGranger.regimes`."""

from dataclasses import asdict, dataclass, fields
from functools import partial
from typing import TYPE_CHECKING, Any

import pandas as pd

from qgc_r.errors import InputError
from qgc_r.method.regimes import CAUSAL, INCONCLUSIVE
from qgc_r.results.base import Panel
from qgc_r.results.curves import Curve, EvidenceMap
from qgc_r.results.document import Document, Table, number, percent, probability
from qgc_r.results.model_result import ModelResult, fit_notes
from qgc_r.results.statistic import TITLES, statistics_table
from qgc_r.results.wald import MOST_PANELS, CoefficientProcess

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True)
class Regime:
    start: str
    end: str
    verdict: str
    n: int
    first_row: int
    last_row: int
    reason: str  # why it is inconclusive


@dataclass(frozen=True)
class Break:
    date: str  # of the last row before the change
    row: int
    order: int  # 1 for the first one found
    pvalue: float
    check_stat: float | None  # the CUSUM test between the neighbouring breaks; None if too short
    check_pvalue: float | None


@dataclass(frozen=True)
class StepTaken:
    statistic: str
    start: str
    end: str
    stat: float | None  # None if the segment could not be tested
    level: float
    pvalue: float | None
    decision: str


@dataclass(frozen=True)
class RegimeCoefficients:
    regime: int  # from 1
    process: CoefficientProcess


@dataclass(frozen=True, kw_only=True, repr=False)
class RegimesResult(ModelResult):
    """Dated regimes, with every break and every step that led to them."""

    kind = "regimes"
    weighting: str
    inference: str
    draws: int
    cusum_draws: int
    redrawn: int
    nonunique_fits: int
    regimes: tuple[Regime, ...]
    breaks: tuple[Break, ...]
    steps: tuple[StepTaken, ...]
    processes: tuple[RegimeCoefficients, ...]
    curves: tuple[Curve, ...]
    evidence: EvidenceMap
    dates: tuple[str, ...]

    @property
    def table(self) -> pd.DataFrame:
        """One row for each regime."""
        return self._frame(self.regimes, Regime)

    @property
    def break_table(self) -> pd.DataFrame:
        return self._frame(self.breaks, Break)

    @property
    def step_table(self) -> pd.DataFrame:
        return self._frame(self.steps, StepTaken)

    @property
    def coefficients(self) -> pd.DataFrame:
        """γ̂(τ) within each regime. The bands take the breaks as known."""
        if not self.processes:
            raise InputError("This result has no coefficients. Ask for them with wald=True (--wald).")
        frames = [
            entry.process.to_frame(self.quantiles, self.sample.terms, self.level).assign(regime=entry.regime)
            for entry in self.processes
        ]
        return pd.concat(frames, ignore_index=True)

    def to_frame(self) -> pd.DataFrame:
        names = {name: value for name, value in self._labels().items() if name != "n"}
        return self.table.assign(**names)[[*names, *self.table.columns]]

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """The CUSUM curves with their critical values, the breaks, and shaded regimes."""
        from qgc_r.results.plots.time import Timeline, plot_curves

        spans = [(regime.first_row, regime.last_row, regime.verdict) for regime in self.regimes]
        name, rows = f"{self.weighting}CUSUM", [found.row for found in self.breaks]
        return plot_curves(Timeline(self.sample, self.dates), self.curves, name, ax, rows, spans)

    def plot_map(self, ax: "Axes | None" = None) -> "Axes":
        """The local evidence over time and quantiles."""
        from qgc_r.results.plots.time import Timeline, plot_map

        rows = [found.row for found in self.breaks]
        return plot_map(Timeline(self.sample, self.dates), self.evidence, self.quantiles, rows, ax)

    def plot_coefficients(self, ax: "Axes | None" = None, *, term: str | None = None) -> "Axes":
        """γ̂(τ) of one term in each regime."""
        from qgc_r.results.plots.quantiles import plot_coefficients

        by_regime = {}
        for position, frame in self.coefficients.groupby("regime"):
            regime = self.regimes[position - 1]
            by_regime[f"{regime.start} to {regime.end}, {regime.verdict}"] = frame
        return plot_coefficients(by_regime, term, self.level, self.sample.direction, ax)

    def _frame(self, rows: tuple[Any, ...], kind: type) -> pd.DataFrame:
        frame = pd.DataFrame(map(asdict, rows), columns=[field.name for field in fields(kind)])
        for name in {"start", "end", "date"} & set(frame.columns):
            frame[name] = self.sample.moments(list(frame[name]))
        return frame

    def _panels(self) -> list[Panel]:
        terms = self.sample.terms[: MOST_PANELS if self.processes else 0]
        return [
            Panel("CUSUM curves and regimes", self.plot),
            Panel("Local evidence", self.plot_map, 2.8),
            *(Panel(term, partial(self.plot_coefficients, term=term)) for term in terms),
        ]

    def _inference(self) -> str:
        return (
            f"{self.weighting}LM by {self.inference} ({self.draws:,} draws) and {self.weighting}CUSUM by its limit "
            f"({self.cusum_draws:,} draws), level {percent(self.level)}, seed {self.seed}"
        )

    def _findings(self) -> list[str]:
        place = self.sample.place
        causal = [f"from {place(r.start)} to {place(r.end)}" for r in self.regimes if r.verdict == CAUSAL]
        claim = self._causality()
        findings = [
            f"{place(regime.start)} to {place(regime.end)} is inconclusive. {regime.reason}"
            for regime in self.regimes
            if regime.verdict == INCONCLUSIVE
        ]
        if causal:
            return [f"At {percent(self.level)}, {claim} {', and '.join(causal)}.", *findings]
        return findings or [f"At {percent(self.level)} there is no evidence that {claim} in any period."]

    def _document(self) -> Document:
        regimes = [(regime.start, regime.end, f"{regime.n:,}", regime.verdict) for regime in self.regimes]
        breaks = [
            (b.date, str(b.order), probability(b.pvalue), number(b.check_stat), probability(b.check_pvalue))
            for b in self.breaks
        ]
        steps = [
            (
                TITLES[s.statistic],
                s.start,
                s.end,
                number(s.stat),
                number(s.level),
                probability(s.pvalue),
                s.decision,
            )
            for s in self.steps
        ]
        check = "A break is the last row before the change. Its check is the CUSUM test between its neighbours."
        step_columns = ("Test", "From", "To", "Statistic", "Level", "p-value", "Decision")
        tables = [
            Table("Regimes", ("From", "To", "Observations", "Verdict"), regimes, frozenset({0, 1, 3})),
            Table("Breaks", ("Break", "Found", "p-value", "Check", "Check's p-value"), breaks, note=check),
            Table("Steps", step_columns, steps, frozenset({0, 1, 2, 6})),
        ]
        if "sup_wald" in self.statistics:
            tables.append(statistics_table("Whole sample", self.statistics, ""))
        null = f"{self._no_causality()}, at any tested quantile or date."
        notes = fit_notes(self.nonunique_fits, self.redrawn)
        return self._describe("Causal regimes", null, self._findings(), [t for t in tables if t.rows], notes)
