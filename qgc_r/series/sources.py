"""Makes the named series, before any calendar: derived if they are defined, and at the wanted frequency."""

import functools

import numpy as np
import pandas as pd

from qgc_r.errors import InputError
from qgc_r.reading.options import OTHERS
from qgc_r.reading.timeline import PERIOD_CODES, frequency, is_dated, place
from qgc_r.reading.values.missing_codes import code_caution
from qgc_r.series.aggregation import aggregated, own_frequency, periods_of
from qgc_r.series.arithmetic import evaluate
from qgc_r.series.calendars import bounds
from qgc_r.series.catalogue import Catalogue
from qgc_r.series.options import Preparation


class Sources:
    def __init__(self, catalogue: Catalogue, options: Preparation) -> None:
        self.catalogue, self.options, self.index = catalogue, options, catalogue.frame.index
        if options.frequency and not is_dated(self.index):
            raise InputError("The data has no dates, so a frequency cannot apply. Add a date column.")
        self.aggregates = catalogue.by_label("aggregate", options.aggregate)
        self.window = bounds(options.start, options.end, self.index) if is_dated(self.index) else (None, None)
        self.notes: list[str] = []
        self.warnings: list[str] = []
        self.native = functools.cache(self._native)

    def series(self, label: str, name: str, is_differenced: bool) -> pd.Series:
        if not self.options.frequency:
            return self.native(label, name)
        how = self.aggregates.get(label) or self.aggregates.get(OTHERS) or ("last" if is_differenced else None)
        return self._at_frequency(label, name, how)

    def _native(self, label: str, name: str) -> pd.Series:
        """At its own frequency."""
        if label not in self.catalogue.trees:
            values = self.catalogue.column(label, name)
            caution = code_caution(name, self._inside(values).to_numpy())
            self.warnings += [caution] if caution else []
            return values
        parts = {part: self.native(own, part) for part, own in self.catalogue.parts(label).items()}
        if len(kinds := self._frequencies(label)) > 1:
            raise InputError(
                f"{name!r} is defined from {' and '.join(sorted(kinds))} series. Bring them to the lowest of those "
                "with --frequency (frequency= in Python)."
            )
        kind = kinds.pop() if kinds else None
        if kind in PERIOD_CODES and kind != "daily" and (self.options.frequency or self.options.calendar == "periods"):
            parts = {part: aggregated(part, values.dropna(), kind, "last")[0] for part, values in parts.items()}
        return self._derived(label, parts)

    def _at_frequency(self, label: str, name: str, how: str | None) -> pd.Series:
        target = str(self.options.frequency)
        if len(self._frequencies(label)) > 1:  # Its parts can meet only once they are aggregated.
            parts = self.catalogue.parts(label).items()
            return self._derived(
                label, {part: self._at_frequency(own, part, self.aggregates.get(own, how)) for part, own in parts}
            )
        values = self.native(label, name).dropna()
        if values.empty:
            return values
        if (kind := own_frequency(name, values, target)) != target:
            if how is None:
                raise InputError(
                    f"{name!r} is {kind}; say how it becomes {target}, with --aggregate {name}=mean (aggregate= in "
                    "Python). Take last for a price or a stock, mean for an index or a rate, and sum for log returns."
                )
            self.notes.append(
                f"{name!r} is the {'last' if how == 'last' else how} of its {kind} values in each period."
            )
            if self.options.calendar == "weekdays" and kind == "daily" and how != "sum":
                values = values.reindex(pd.bdate_range(values.index[0], values.index[-1]), method="ffill")
        whole, partial = aggregated(name, values, target, how or "last")
        if len(partial := partial[self._are_inside(partial, target)]):
            shown = ", ".join(map(str, periods_of(partial[:4], target))) + ", …" * (len(partial) > 4)
            self.notes.append(f"Dropped {len(partial):,} period(s) that {name!r} covers only in part: {shown}.")
        return whole[self._are_inside(whole.index, target)]

    def _are_inside(self, starts: pd.DatetimeIndex, target: str) -> np.ndarray:
        """A period that the start or the end cuts through is left out."""
        low, high = (bound and bound.tz_localize(None) for bound in self.window)
        ends = periods_of(starts, target).end_time.floor("D")
        return np.asarray((starts >= (low or pd.Timestamp.min)) & (ends <= (high or pd.Timestamp.max)))

    def _inside(self, values: pd.Series) -> pd.Series:
        if self.window == (None, None):
            return values
        return values.loc[
            slice(*(bound and bound.tz_localize(None).tz_localize(values.index.tz) for bound in self.window))
        ]

    def _frequencies(self, label: str) -> set[str]:
        if label not in self.catalogue.trees or not is_dated(self.index):
            return set()
        indexes = (self.catalogue.column(own).dropna().index for own in self.catalogue.ingredients([label]))
        return set(filter(None, map(frequency, indexes)))

    def _derived(self, label: str, parts: dict[str, pd.Series]) -> pd.Series:
        table, formula = pd.DataFrame(parts), self.catalogue.formulas[label]
        arrays = {name: column.to_numpy() for name, column in table.items()}
        values = pd.Series(evaluate(self.catalogue.trees[label], arrays), table.index)
        if values.isna().all():
            raise InputError(
                f"The series in {label} = {formula} share no dates. If they stamp the same periods with different "
                "days, use the periods calendar (--calendar periods)."
            )
        inside = self._inside(values)
        if np.isinf(inside).any():
            row = int(np.isinf(inside).argmax())
            given = ", ".join(f"{name} is {self._inside(column).iloc[row]:g}" for name, column in table.items())
            raise InputError(
                f"{label} = {formula} has no value at {place(inside.index, row)}, where {given}. Correct the data or "
                "the definition, or choose another start and end."
            )
        return values
