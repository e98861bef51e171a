"""Builds the lagged model of named series."""

from dataclasses import asdict

import numpy as np
import pandas as pd

from qgc_r.core.capacity import require_design_fits
from qgc_r.errors import InputError
from qgc_r.method.sample import Design, fewest_rows, is_constant, standardise
from qgc_r.reading.names import Origin
from qgc_r.reading.timeline import is_dated, labels
from qgc_r.results.parts.sample_info import LagSelection, SampleInfo
from qgc_r.series.cautions import series_cautions, tie_cautions
from qgc_r.series.lags import describe_lags, lagged_columns
from qgc_r.series.options import ModelOptions
from qgc_r.series.prepare import prepare_series
from qgc_r.series.problem import CONSTANT, Problem

_TRANSFORM_WORDS = {"none": "", "diff": "first differences", "log-returns": "log returns"}


class LaggedModel:
    """Prepared series, from which the design of any lag order can be cut."""

    def __init__(self, frame: pd.DataFrame, options: ModelOptions) -> None:
        self.options = o = options
        names = (o.effect, *o.cause, *o.controls, *o.exog)
        self.prepared = prepare_series(frame, names, o, o.volatility, o.exog)
        self.source = Origin.of(frame).source

    def _other_lags(self, lags: tuple[int, ...]) -> tuple[tuple[int, ...], tuple[int, ...]]:
        """The effect and the controls take every lag up to the causes' largest, unless told otherwise."""
        o, every = self.options, tuple(range(1, lags[-1] + 1))
        own = every if o.effect_lags is None else o.effect_lags
        return own, (o.control_lags or every) if o.controls else ()

    def _shape(self, lags: tuple[int, ...]) -> tuple[int, int]:
        """The rows that the lags use up, and the number of regressors."""
        o, (own, control) = self.options, self._other_lags(lags)
        columns = 1 + len(o.cause) * len(lags) + len(own) + len(o.controls) * len(control) + len(o.exog)
        return max(lags + own + control), columns

    def _fits(self, lags: tuple[int, ...]) -> bool:
        skip, columns = self._shape(lags)
        return len(self.prepared.frame) - skip >= fewest_rows(columns)

    def design(self, lags: tuple[int, ...], last_rows: int | None = None) -> Design:
        o, frame = self.options, self.prepared.frame
        skip, columns = self._shape(lags)
        if not self._fits(lags):
            order = 0
            while self._fits(tuple(range(1, order + 2))):
                order += 1
            mend = (
                f"The largest lag order that fits is {order}." if order else "No lag order fits; more data is needed."
            )
            raise InputError(
                f"{len(frame):,} rows are too few for {describe_lags(lags)}: its {columns:,} regressors need "
                f"{skip + fewest_rows(columns):,}. {mend}"
            )
        require_design_fits(len(frame) - skip, columns)
        for name, column in frame.items():
            if is_constant(column.to_numpy()):
                raise InputError(f"{name!r} is constant over the sample. Remove it, or widen the sample.")
        skip = skip if last_rows is None else len(frame) - last_rows
        own, control = self._other_lags(lags)
        z = lagged_columns(frame, o.cause, lags, skip)
        w = [
            (CONSTANT, np.ones(len(frame) - skip)),
            *lagged_columns(frame, [o.effect], own, skip),
            *lagged_columns(frame, o.controls, control, skip),
            *lagged_columns(frame, o.exog, [0], skip),
        ]
        (z_names, z_columns), (w_names, w_columns) = zip(*z, strict=True), zip(*w, strict=True)
        y = frame[o.effect].to_numpy()[skip:]
        return Design(y, np.column_stack(z_columns), np.column_stack(w_columns), o.effect, z_names, w_names)

    def problem(self, lags: tuple[int, ...], selection: LagSelection | None = None) -> Problem:
        o, prepared, design = self.options, self.prepared, self.design(lags)
        sample, index = standardise(design), prepared.frame.index[-design.n :]
        own, control = self._other_lags(lags)
        given = ["a constant", *([f"{o.effect} ({describe_lags(own)})"] if own else [])]
        given += [*(f"{name} ({describe_lags(control)})" for name in o.controls), *o.exog]
        preparation = " ".join(
            filter(None, (o.volatility, _TRANSFORM_WORDS[o.transform] or (o.volatility and "values")))
        )
        start, end = labels(index, [0, -1])
        skipped = len(prepared.frame) - design.n
        info = SampleInfo(
            causes=o.cause,
            effect=o.effect,
            terms=design.z_names,
            tested=", ".join(f"{name} ({describe_lags(lags)})" for name in o.cause),
            given=", ".join(given),
            preparation=preparation and f", {preparation}",
            start=start,
            end=end,
            dated=is_dated(index),
            series=prepared.series,
            notes=(*prepared.notes, f"The lags use up {skipped} row{'s' * (skipped > 1)} at the start."),
            lag_selection=selection,
        )
        warnings = list(prepared.warnings)
        for name in (o.effect, *o.cause, *o.controls):
            warnings += series_cautions(name, prepared.frame[name].to_numpy())
        warnings += tie_cautions(o.effect, design.y)
        exog = range(design.k - len(o.exog), design.k)
        return Problem(design, sample, index, info, tuple(warnings), prepared.data_hash, asdict(o), self.source, exog)
