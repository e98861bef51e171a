"""What the results of one model share."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby

import pandas as pd

from qgc_r.method.grid import tau_text
from qgc_r.results.base import Result
from qgc_r.results.document import Document, Table
from qgc_r.results.sample_info import LagSelection, SampleInfo, moments_table
from qgc_r.results.statistic import Statistic, statistics_frame, statistics_table


@dataclass(frozen=True, kw_only=True, repr=False)
class ModelResult(Result):
    n: int
    statistics: Mapping[str, Statistic]
    level: float
    quantiles: tuple[float, ...]
    sample: SampleInfo

    @property
    def lag_selection(self) -> LagSelection | None:
        """The criterion by order, if the lag order was chosen."""
        return self.sample.lag_selection

    def to_frame(self) -> pd.DataFrame:
        return statistics_frame(self.statistics, **self._labels())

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
        return [("Tested", self.sample.tested), ("Given", self.sample.given), ("Quantiles", self._grid())]

    def _facts(self) -> list[tuple[str, str]]:
        return [*self._model_facts(), ("Sample", self.sample.span(self.n)), ("Inference", self._inference())]

    def _paper_tables(self) -> list[Table]:
        document = self._document()
        main = document.tables[0]
        # The note lets the table stand on its own in a paper.
        note = " ".join([main.note, *(f"{label}: {text}." for label, text in self._facts())]).strip()
        return [Table(document.title, main.columns, main.rows, main.text_columns, note)]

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
        return Document(
            f"{title}: {self.sample.direction}",
            [("Null", null), *self._facts()],
            [*(tables or [statistics_table("", self.statistics, "")]), *self.sample.tables()],
            findings,
            [*self.sample.notes, *notes],
            self.warnings,
        )


def stretches(taus: Sequence[float], chosen: Sequence[bool]) -> str:
    """The chosen quantiles, with neighbours joined into ranges."""
    runs = [
        [tau for tau, _ in run] for flag, run in groupby(zip(taus, chosen, strict=True), lambda pair: pair[1]) if flag
    ]
    joiner = " to " if len(taus) > 9 else None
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
