"""What the results of one model share."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import groupby

import pandas as pd

from qgc_r.method.grid import tau_text
from qgc_r.results.base import Result
from qgc_r.results.parts.robust import DOUBT_MARK, DOUBT_NOTE, RobustTests
from qgc_r.results.parts.sample_info import LagSelection, SampleInfo, moments_table
from qgc_r.results.parts.statistic import IN_THE_MEAN, LEVELS, TITLES, Statistic, statistics_frame
from qgc_r.results.render.document import Document, Table, number, percent, probability

FEW_QUANTILES = 9  # A summary shows up to this many one by one.


@dataclass(frozen=True, kw_only=True, repr=False)
class ModelResult(Result):
    n: int
    statistics: Mapping[str, Statistic]
    level: float
    quantiles: tuple[float, ...]
    sample: SampleInfo
    robust: RobustTests | None = None  # the check; under robust inference, the result's own tests
    notes: tuple[str, ...] = ()

    @property
    def block(self) -> int | None:
        """The robust tests' block length."""
        return self.robust.block if self.robust else None

    @property
    def _check(self) -> RobustTests | None:
        """The robust tests, if they stand beside the paper's."""
        return None if self.record.settings.get("inference") == "robust" else self.robust

    def _robust_pvalue(self, name: str) -> float | None:
        """The tests in the mean have Newey and West's covariance in its place."""
        return self._check.counterpart(name).pvalue if self._check and name not in IN_THE_MEAN else None

    def _is_doubted(self, name: str) -> bool:
        return self.statistics[name].pvalue <= self.level < (self._robust_pvalue(name) or 0.0)

    def _statistics_table(self, title: str = "") -> Table:
        rows = [
            (
                TITLES[name],
                number(s.stat),
                DOUBT_MARK * self._is_doubted(name) + probability(s.pvalue),
                *(number(s.critical_values[level]) for level in LEVELS),
                *([probability(self._robust_pvalue(name))] if self._check else []),
            )
            for name, s in self.statistics.items()
        ]
        columns = ["Test", "Statistic", "p-value", *(f"{percent(level)} crit." for level in LEVELS)]
        notes = [DOUBT_NOTE] * any(map(self._is_doubted, self.statistics))
        if self._check:
            columns.append("Robust p")
            notes += ["supWald's robust p-value is that of expLM."] * ("sup_wald" in self.statistics)
        return Table(title, columns, rows, note=" ".join(notes))

    @property
    def lag_selection(self) -> LagSelection | None:
        """The criterion by order, if the lag order was chosen."""
        return self.sample.lag_selection

    def to_frame(self) -> pd.DataFrame:
        frame = statistics_frame(self.statistics, **self._labels())
        if self._check:
            frame["robust_pvalue"] = list(map(self._robust_pvalue, self.statistics))
        return frame.assign(block=self.block) if self.robust else frame

    def _labels(self) -> dict[str, object]:
        return {"cause": ", ".join(self.sample.causes), "effect": self.sample.effect, "n": self.n}

    def _grid(self) -> str:
        taus = list(map(tau_text, self.quantiles))
        return f"τ = {', '.join(taus)}" if len(taus) < 6 else f"{len(taus)} quantiles from {taus[0]} to {taus[-1]}"

    def _causality(self) -> str:
        verb = "help" if len(self.sample.causes) > 1 else "helps"
        return f"{self.sample.cause} {verb} to predict {self.sample.effect}"

    def _no_causality(self) -> str:
        verb = "do" if len(self.sample.causes) > 1 else "does"
        return f"{self.sample.cause} {verb} not help to predict {self.sample.effect}"

    @abstractmethod
    def _inference(self) -> str: ...

    def _model_facts(self) -> list[tuple[str, str]]:
        ahead = [("Predicted", self.sample.predicted)] * bool(self.sample.predicted)
        return [*ahead, ("Tested", self.sample.tested), ("Given", self.sample.given), ("Quantiles", self._grid())]

    def _facts(self) -> list[tuple[str, str]]:
        facts = [*self._model_facts(), ("Sample", self.sample.span(self.n)), ("Inference", self._inference())]
        return [*facts, ("Check", f"qgc_r's robust test, {self._check.describe()}")] if self._check else facts

    def _drawn(self, name: str, draws: int) -> str:
        """How the p-values were got. Ours is named as ours."""
        how = f"robust (qgc_r's extension), {self.robust.describe()}" if self.robust and not self._check else None
        return f"{how or f'{name}, {draws:,} draws'}, seed {self.seed}"

    def _paper_tables(self) -> list[Table]:
        document = self._document()
        main = document.tables[0]
        # The note lets the table stand on its own in a paper.
        note = " ".join([main.note, *(f"{label}: {text}." for label, text in self._facts())]).strip()
        return [replace(main, title=document.title, note=note)]

    def _data_tables(self) -> list[Table]:
        return [moments_table(self.sample.series)]

    def _describe(
        self,
        title: str,
        null: str,
        findings: Sequence[str],
        tables: Sequence[Table] = (),
        notes: Sequence[str] = (),
    ) -> Document:
        name, headline = next(iter(self.statistics.items()))
        if self.lag_selection and name.endswith(("lm", "wald")) and not headline.rejects(self.level):
            findings = [*findings, *self.lag_selection.unexamined()]
        return Document(
            f"{title}: {self.sample.direction}",
            [("Null", null), *self._facts()],
            [*(tables or [self._statistics_table()]), *self.sample.tables()],
            findings,
            [*self.sample.notes, *self.notes, *notes],
            self.warnings,
        )


def stretches(taus: Sequence[float], chosen: Sequence[bool]) -> str:
    """The chosen quantiles, with neighbours joined into ranges."""
    runs = [
        [tau for tau, _ in run] for flag, run in groupby(zip(taus, chosen, strict=True), lambda pair: pair[1]) if flag
    ]
    joiner = " to " if len(taus) > FEW_QUANTILES else None
    return ", ".join(
        f"{tau_text(run[0])}{joiner}{tau_text(run[-1])}" if joiner and len(run) > 1 else ", ".join(map(tau_text, run))
        for run in runs
    )


def fit_notes(nonunique: int, redrawn: int) -> list[str]:
    notes = []
    if nonunique:
        notes.append(f"At {nonunique} quantiles the fit may not be unique; one of quantreg's optima is used.")
    if redrawn:
        notes.append(f"{redrawn:,} resamples had a singular design and were drawn again.")
    return notes
