"""Builds the lagged model of named series."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import pandas as pd

from qgc_r.analysis.problem import CONSTANT, Problem
from qgc_r.capacity import MOST_REGRESSORS, require_design_fits, whole_number
from qgc_r.data.cautions import series_cautions, tie_cautions
from qgc_r.data.lags import CRITERIA, describe_lags, lag_list, lagged_columns
from qgc_r.data.names import Origin
from qgc_r.data.prepare import prepare_series
from qgc_r.data.timeline import is_dated, labels
from qgc_r.errors import InputError, require_choice
from qgc_r.method.sample import Design, fewest_rows, is_constant, standardise
from qgc_r.results.sample_info import LagSelection, SampleInfo

DEFAULT_MAX_LAGS = 8
_TRANSFORM_WORDS = {"none": "", "diff": "first differences", "log-returns": "log returns"}


@dataclass(frozen=True)
class Specification:
    """The arguments of QuantileGranger as plain values."""

    cause: tuple[str, ...]
    effect: str
    lags: tuple[int, ...] | str
    max_lags: int | None
    effect_lags: tuple[int, ...] | None
    controls: tuple[str, ...]
    control_lags: tuple[int, ...] | None
    exog: tuple[str, ...]
    calendar: str
    start: str | None
    end: str | None
    transform: str
    volatility: str | None


def name_list(names: Any) -> tuple[str, ...]:
    if names is None:
        return ()
    is_several = isinstance(names, Iterable) and not isinstance(names, str)
    if isinstance(names, pd.Series | pd.DataFrame) or (isinstance(names, np.ndarray) and names.dtype.kind == "f"):
        raise InputError("Series are named by their columns here. For arrays, use QuantileGranger.from_arrays.")
    return tuple(str(name).strip() for name in (names if is_several else [names]))


def lag_arguments(lags: Any, max_lags: Any, effect_lags: Any, control_lags: Any) -> dict[str, Any]:
    if isinstance(lags, str):
        require_choice("lags, if it is not a number,", lags, CRITERIA)
        max_lags = whole_number("max_lags", DEFAULT_MAX_LAGS if max_lags is None else max_lags, 1, MOST_REGRESSORS)
        if effect_lags is not None:
            raise InputError(
                f"lags={lags!r} chooses the order from the effect's own lags, so effect_lags must be left out."
            )
    elif max_lags is not None:
        raise InputError("max_lags applies only where the order is chosen. Set lags to 'bic' or 'aic'.")
    if control_lags is not None:
        control_lags = lag_list("control_lags", control_lags, 0, 0) or (0,)
    return {
        "lags": lags if isinstance(lags, str) else lag_list("lags", lags, 1, 1),
        "max_lags": max_lags,
        "effect_lags": None if effect_lags is None else lag_list("effect_lags", effect_lags, 0, 1),
        "control_lags": control_lags,
    }


class LaggedModel:
    """Prepared series, from which the design of any lag order can be cut."""

    def __init__(self, frame: pd.DataFrame, specification: Specification) -> None:
        self.specification = s = specification
        if not s.cause:
            raise InputError("Name at least one cause.")
        names = (s.effect, *s.cause, *s.controls, *s.exog)
        self.prepared = prepare_series(frame, names, s.calendar, s.start, s.end, s.transform, s.volatility, s.exog)
        self.source = Origin.of(frame).source

    def _other_lags(self, lags: tuple[int, ...]) -> tuple[tuple[int, ...], tuple[int, ...]]:
        """The effect and the controls take every lag up to the causes' largest, unless told otherwise."""
        s, every = self.specification, tuple(range(1, lags[-1] + 1))
        own = every if s.effect_lags is None else s.effect_lags
        return own, (s.control_lags or every) if s.controls else ()

    def _shape(self, lags: tuple[int, ...]) -> tuple[int, int]:
        """The rows that the lags use up, and the number of regressors."""
        s, (own, control) = self.specification, self._other_lags(lags)
        columns = 1 + len(s.cause) * len(lags) + len(own) + len(s.controls) * len(control) + len(s.exog)
        return max(lags + own + control), columns

    def _fits(self, lags: tuple[int, ...]) -> bool:
        skip, columns = self._shape(lags)
        return len(self.prepared.frame) - skip >= fewest_rows(columns)

    def design(self, lags: tuple[int, ...], last_rows: int | None = None) -> Design:
        s, frame = self.specification, self.prepared.frame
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
        z = lagged_columns(frame, s.cause, lags, skip)
        w = [
            (CONSTANT, np.ones(len(frame) - skip)),
            *lagged_columns(frame, [s.effect], own, skip),
            *lagged_columns(frame, s.controls, control, skip),
            *lagged_columns(frame, s.exog, [0], skip),
        ]
        (z_names, z_columns), (w_names, w_columns) = zip(*z, strict=True), zip(*w, strict=True)
        y = frame[s.effect].to_numpy()[skip:]
        return Design(y, np.column_stack(z_columns), np.column_stack(w_columns), s.effect, z_names, w_names)

    def problem(self, lags: tuple[int, ...], selection: LagSelection | None = None) -> Problem:
        s, prepared, design = self.specification, self.prepared, self.design(lags)
        sample, index = standardise(design), prepared.frame.index[-design.n :]
        own, control = self._other_lags(lags)
        given = ["a constant", *([f"{s.effect} ({describe_lags(own)})"] if own else [])]
        given += [*(f"{name} ({describe_lags(control)})" for name in s.controls), *s.exog]
        preparation = " ".join(
            filter(None, (s.volatility, _TRANSFORM_WORDS[s.transform] or (s.volatility and "values")))
        )
        start, end = labels(index, [0, -1])
        skipped = len(prepared.frame) - design.n
        info = SampleInfo(
            causes=s.cause,
            effect=s.effect,
            terms=design.z_names,
            tested=", ".join(f"{name} ({describe_lags(lags)})" for name in s.cause),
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
        for name in (s.effect, *s.cause, *s.controls):
            warnings += series_cautions(name, prepared.frame[name].to_numpy())
        warnings += tie_cautions(s.effect, design.y)
        exog = range(design.k - len(s.exog), design.k)
        return Problem(design, sample, index, info, tuple(warnings), prepared.data_hash, asdict(s), self.source, exog)
