"""The result of `QuantileGranger.regimes`."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, fields, replace
from functools import partial
from itertools import compress
from typing import TYPE_CHECKING, Any

import pandas as pd

from qgc_r.errors import InputError
from qgc_r.method.regimes import CAUSAL, INCONCLUSIVE
from qgc_r.results.model_result import ModelResult, fit_notes
from qgc_r.results.parts.curves import BreakMark, Curve, EvidenceMap
from qgc_r.results.parts.regime_rows import Break, Regime, RegimeCoefficients, StepTaken
from qgc_r.results.parts.robust import DOUBT_MARK, DOUBT_NOTE
from qgc_r.results.parts.statistic import TITLES
from qgc_r.results.plots.panel import Panel
from qgc_r.results.render.document import Document, Table, listed, number, p_is, percent, probability
from qgc_r.results.wald import MOST_PANELS

if TYPE_CHECKING:
    from matplotlib.axes import Axes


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
        frame = self.table.assign(**names)[[*names, *self.table.columns]]
        ends = self.break_table.set_index("row")[["earliest", "latest", "robust_pvalue"]].add_prefix("end_")
        return frame.join(ends, on="last_row")

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """The CUSUM curves with their critical values, the breaks, and shaded regimes."""
        from qgc_r.results.plots.time import UNCONFIRMED, Timeline, plot_curves

        spans = [(r.first_row, r.last_row, UNCONFIRMED if self._is_unconfirmed(r) else r.verdict) for r in self.regimes]
        name = f"{'robust ' * (self.inference == 'robust')}{self.weighting}CUSUM"
        return plot_curves(Timeline(self.sample, self.dates), self.curves, name, ax, self._marks(), spans)

    def plot_map(self, ax: "Axes | None" = None) -> "Axes":
        """The local evidence over time and quantiles."""
        from qgc_r.results.plots.time import Timeline, plot_map

        return plot_map(Timeline(self.sample, self.dates), self.evidence, self.quantiles, self._marks(), ax)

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
        for name in {"start", "end", "date", "earliest", "latest"} & set(frame.columns):
            if frame[name].notna().all():
                frame[name] = self.sample.moments(list(frame[name]))
        return frame.astype({"robust_pvalue": float})

    def _is_unconfirmed(self, found: Regime | Break) -> bool:
        """Does the step that found it fail the check?"""
        if isinstance(found, Break):
            return [step for step in self.steps if step.statistic.endswith("cusum")][found.order - 1].is_doubted
        tests = (step for step in self.steps if step.statistic.endswith("lm"))
        return any(step.is_doubted and (step.start, step.end) == (found.start, found.end) for step in tests)

    def _marks(self) -> list[BreakMark]:
        row_of = {date: row for row, date in enumerate(self.dates, 1)}
        return [
            BreakMark(b.row, row_of.get(b.earliest or ""), row_of.get(b.latest or ""), self._is_unconfirmed(b))
            for b in self.breaks
        ]

    def _panels(self) -> list[Panel]:
        terms = self.sample.terms[: MOST_PANELS if self.processes else 0]
        return [
            Panel("CUSUM curves and regimes", self.plot),
            Panel("Local evidence", self.plot_map, 2.8),
            *(Panel(term, partial(self.plot_coefficients, term=term)) for term in terms),
        ]

    def _inference(self) -> str:
        if self.inference == "robust":
            return f"{self.weighting}LM and {self.weighting}CUSUM, {self._drawn('', 0)}, level {percent(self.level)}"
        return (
            f"{self.weighting}LM by {self.inference} ({self.draws:,} draws) and {self.weighting}CUSUM by its limit "
            f"({self.cusum_draws:,} draws), level {percent(self.level)}, seed {self.seed}"
        )

    def _findings(self) -> list[str]:
        place = self.sample.place
        inconclusive = [
            f"{place(regime.start)} to {place(regime.end)} is inconclusive. {regime.reason}"
            for regime in self.regimes
            if regime.verdict == INCONCLUSIVE
        ]
        return [*self._verdict(), *inconclusive, *map(self._break_finding, self.breaks)]

    def _verdict(self) -> list[str]:
        level, claim, first = percent(self.level), self._causality(), self.steps[0]
        robust = f"({p_is(first.robust_pvalue)})"
        if first.decision != "reject":
            others = [
                TITLES[name] for name, s in self.statistics.items() if name == "sup_wald" and s.rejects(self.level)
            ]
            others += [f"the robust test {robust}"] * ((first.robust_pvalue or 1.0) <= self.level)
            if others:
                return [f"At {level} no causal period is found, but {listed(others)} rejects. The evidence is mixed."]
            return [f"At {level} there is no evidence that {claim} in any period."]
        if first.is_doubted:
            return [
                f"The paper's test rejects at {level}, but the robust test does not {robust}. The rejection may be "
                f"false, and the regimes with it: it is not established that {claim}."
            ]
        if not self.breaks:
            return [
                f"At {level}, {claim} at some time in the sample. No break was found, so the test cannot say when: "
                "the effect may be constant, or confined to a stretch too short to date."
            ]
        causal = [regime for regime in self.regimes if regime.verdict == CAUSAL]
        if not causal:
            return [f"At {level}, {claim} at some time in the sample, but the search cannot say when."]
        spans = [f"from {self.sample.place(r.start)} to {self.sample.place(r.end)}" for r in causal]
        doubts = [
            f"The robust test does not confirm the regime {span} ({p_is(regime.robust_pvalue)})."
            for regime, span in zip(causal, spans, strict=True)
            if self._is_unconfirmed(regime)
        ]
        return [f"At {level}, {claim} {', and '.join(spans)}.", *doubts]

    def _break_finding(self, found: Break) -> str:
        place, robust = self.sample.place, f"({p_is(found.robust_pvalue)})"
        interval = f" (95% interval: {place(found.earliest)} to {place(found.latest or '')})" if found.earliest else ""
        opening = f"break at {place(found.date)}{interval}"
        if self._is_unconfirmed(found):
            return f"The {opening} is not confirmed by the robust test {robust}, and may be false."
        return f"The robust test confirms the {opening}." if self._check else f"There is a {opening}."

    def _robust_column(self, table: Table, found: Sequence[Any], doubted: Sequence[bool], marked: int) -> Table:
        """With the check's p-values at the end, and a mark in column `marked` where they disagree."""
        if self._check is None:
            return table
        rows = [[*row, probability(entry.robust_pvalue)] for row, entry in zip(table.rows, found, strict=True)]
        for row in compress(rows, doubted):
            row[marked] = row[marked] + DOUBT_MARK if marked in table.text_columns else DOUBT_MARK + row[marked]
        note = f"{table.note} {DOUBT_NOTE * any(doubted)}".strip()
        return replace(table, columns=(*table.columns, "Robust p"), rows=rows, note=note)

    def _regimes_table(self) -> Table:
        rows = [(regime.start, regime.end, f"{regime.n:,}", regime.verdict) for regime in self.regimes]
        table = Table("Regimes", ("From", "To", "Observations", "Verdict"), rows, frozenset({0, 1, 3}))
        is_all_doubted = self.steps[0].is_doubted
        doubted = [self._is_unconfirmed(r) or (is_all_doubted and r.verdict == CAUSAL) for r in self.regimes]
        return self._robust_column(table, self.regimes, doubted, 3)

    def _breaks_table(self) -> Table:
        rows = [
            (
                *(date or "–" for date in (b.date, b.earliest, b.latest)),
                str(b.order),
                probability(b.pvalue),
                number(b.check_stat),
                probability(b.check_pvalue),
            )
            for b in self.breaks
        ]
        note = (
            "A break is the last row before the change. Earliest and latest bound qgc_r's 95% interval for it. "
            "Between is the CUSUM test between its neighbours."
        )
        columns = ("Break", "Earliest", "Latest", "Found", "p-value", "Between", "Its p-value")
        table = Table("Breaks", columns, rows, frozenset({0, 1, 2}), note)
        return self._robust_column(table, self.breaks, list(map(self._is_unconfirmed, self.breaks)), 0)

    def _steps_table(self) -> Table:
        is_robust = self.inference == "robust"
        rows = [
            (
                *(TITLES[s.statistic], s.start, s.end, number(s.stat), number(s.level), probability(s.pvalue)),
                s.decision,
                *[number(s.block, 0)] * is_robust,
            )
            for s in self.steps
        ]
        columns = ("Test", "From", "To", "Statistic", "Level", "p-value", "Decision", *["Block"] * is_robust)
        table = Table("Steps", columns, rows, frozenset({0, 1, 2, 6}))
        return self._robust_column(table, self.steps, [step.is_doubted for step in self.steps], 6)

    def _paper_tables(self) -> list[Table]:
        return [*super()._paper_tables(), *[self._breaks_table()] * bool(self.breaks)]

    def _document(self) -> Document:
        tables = [self._regimes_table(), self._breaks_table(), self._steps_table()]
        if "sup_wald" in self.statistics:
            tables.append(self._statistics_table("Whole sample"))
        null = f"{self._no_causality()}, at any tested quantile or date."
        notes = fit_notes(self.nonunique_fits, self.redrawn)
        return self._describe("Causal regimes", null, self._findings(), [t for t in tables if t.rows], notes)
