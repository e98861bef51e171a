"""A model's options. The model, scans, `prepare`, the command line and the run record all follow this list.

It imports nothing heavy, so that `qgc --help` is instant.
"""

import numbers
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import MISSING, dataclass
from typing import Any

from qgc_r.core.capacity import MOST_REGRESSORS, MOST_ROWS, whole_number
from qgc_r.core.names import label_of
from qgc_r.core.options import clean_fields, declare
from qgc_r.errors import InputError, require_choice
from qgc_r.reading.options import checked_zone

CALENDARS = ("shared", "weekdays", "periods")
TRANSFORMS = ("none", "diff", "log-returns")
CRITERIA = ("bic", "aic")
DEFAULT_MAX_LAGS = 8

Names = str | Sequence[str]
Lags = int | Sequence[int]

_NAMES: dict[str, Any] = {"accepts": "str | Sequence[str] | None", "nargs": "+", "action": "extend", "metavar": "NAME"}
_LAGS: dict[str, Any] = {"accepts": "int | Sequence[int] | None", "metavar": "L"}
_BOUND: dict[str, Any] = {"accepts": "str | int | datetime.date | None", "metavar": "DATE"}


def name_list(_: str, names: Any) -> tuple[str, ...]:
    if names is None:
        return ()
    is_array = type(names).__name__ == "ndarray" and names.dtype.kind == "f"
    if is_array or hasattr(names, "iloc"):
        raise InputError("Series are named by their columns here. For arrays, use QuantileGranger.from_arrays.")
    is_several = isinstance(names, Iterable) and not isinstance(names, str)
    return tuple(label_of(name).strip() for name in (names if is_several else [names]))


def with_tuples_as_names(options: dict[str, Any], data: Any) -> dict[str, Any]:
    """A tuple lists several names, unless it is one column's label in a frame with several levels."""
    labels = data if isinstance(data, Mapping) else data.columns if hasattr(data, "iloc") and data.ndim > 1 else ()
    levelled = [label for label in labels if isinstance(label, tuple)]
    return {
        name: label_of(value) if isinstance(value, tuple) and value in levelled else value
        for name, value in options.items()
    }


def _one_name(role: str, names: Any) -> str:
    if len(listed := name_list(role, names)) != 1:
        raise InputError("Name exactly one effect. To test several, use scan.")
    return listed[0]


def _zones(name: str, zones: Any) -> str | dict[str, Any] | None:
    if isinstance(zones, Mapping):
        return {label_of(series): checked_zone(name, zone) for series, zone in zones.items()}
    return checked_zone(name, zones)


def _bound(_: str, bound: Any) -> str | None:
    """Midnight means the whole day."""
    return None if bound is None else str(bound).strip().removesuffix(" 00:00:00")


def _lag_list(name: str, lags: Any, least_order: int, least_lag: int) -> tuple[int, ...]:
    """An order q means 1, …, q; a list means just those lags."""
    if isinstance(lags, numbers.Number) or not isinstance(lags, Iterable) or isinstance(lags, str):
        return tuple(range(1, whole_number(name, lags, least_order, MOST_REGRESSORS) + 1))
    listed = [whole_number(f"Each of {name}", lag, least_lag, MOST_ROWS) for lag in lags]
    if len(set(listed)) < len(listed) or len(listed) < least_order:
        raise InputError(f"{name} must list one or more lags, each once; got {listed}.")
    return tuple(sorted(listed))


def _cause_lags(name: str, lags: Any) -> tuple[int, ...] | str:
    if not isinstance(lags, str):
        return _lag_list(name, lags, 1, 1)
    require_choice(f"{name}, if it is not a number,", lags, CRITERIA)
    return lags


def _effect_lags(name: str, lags: Any) -> tuple[int, ...] | None:
    return None if lags is None else _lag_list(name, lags, 0, 1)


def _control_lags(name: str, lags: Any) -> tuple[int, ...] | None:
    return None if lags is None else _lag_list(name, lags, 0, 0) or (0,)


@dataclass(frozen=True, kw_only=True)
class Preparation:
    """What turns columns into series, in the order in which it applies."""

    timezone: str | dict[str, str] | None = declare(
        None,
        "The zone whose dates a frame's time stamps stand for; a dict gives it by series.",
        accepts="str | Mapping[str, str] | None",
        clean=_zones,
    )
    calendar: str = declare("shared", "The dates to keep.", accepts="str", choices=CALENDARS)
    start: str | None = declare(
        None, "The first date, such as 2008-10-13, 2008-10, 2008Q3 or 2008.", clean=_bound, **_BOUND
    )
    end: str | None = declare(None, "The last date.", clean=_bound, **_BOUND)
    transform: str = declare("none", "What to test of each series.", accepts="str", choices=TRANSFORMS)

    def __post_init__(self) -> None:
        clean_fields(self)


@dataclass(frozen=True, kw_only=True)
class ModelOptions(Preparation):
    """The arguments of QuantileGranger, as plain values."""

    cause: tuple[str, ...] = declare(
        MISSING, "Several are tested jointly.", clean=name_list, **{**_NAMES, "accepts": "str | Sequence[str]"}
    )
    effect: str = declare(MISSING, "The series to predict.", accepts="str", clean=_one_name, metavar="NAME")
    lags: tuple[int, ...] | str = declare(
        1,
        "The causes' lags: an order, a list of lags, or bic or aic to choose an order.",
        accepts="int | Sequence[int] | str",
        clean=_cause_lags,
        metavar="L",
    )
    max_lags: int | None = declare(
        None,
        f"The largest order for bic or aic; {DEFAULT_MAX_LAGS} by default.",
        accepts="int | None",
        type=int,
        metavar="N",
    )
    effect_lags: tuple[int, ...] | None = declare(
        None, "The effect's own lags; by default, all up to the causes' largest.", clean=_effect_lags, **_LAGS
    )
    controls: tuple[str, ...] = declare(
        None,
        "Further series, transformed and lagged like the effect.",
        clean=name_list,
        aliases=["--control"],
        **_NAMES,
    )
    control_lags: tuple[int, ...] | None = declare(
        None, "Their lags; 0 is the effect's own date.", clean=_control_lags, **_LAGS
    )
    exog: tuple[str, ...] = declare(
        None, "Columns that enter as they are, at the effect's own date: dummies or trends.", clean=name_list, **_NAMES
    )
    volatility: str | None = declare(
        None, "Test these values of the transformed series.", choices=("squared", "absolute")
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.cause:
            raise InputError("Name at least one cause.")
        if isinstance(self.lags, str):
            most = DEFAULT_MAX_LAGS if self.max_lags is None else self.max_lags
            object.__setattr__(self, "max_lags", whole_number("max_lags", most, 1, MOST_REGRESSORS))
            if self.effect_lags is not None:
                raise InputError(
                    f"lags={self.lags!r} chooses the order from the effect's own lags, so effect_lags must be left out."
                )
        elif self.max_lags is not None:
            raise InputError("max_lags applies only where the order is chosen. Set lags to 'bic' or 'aic'.")
