"""Which lags to use, and their columns."""

import numbers
from collections.abc import Iterable, Sequence
from typing import Any

import pandas as pd

from qgc_r.arrays import Floats
from qgc_r.capacity import MOST_REGRESSORS, MOST_ROWS, whole_number
from qgc_r.errors import InputError

CRITERIA = ("bic", "aic")

Lags = int | Sequence[int]


def lag_list(name: str, lags: Any, least_order: int, least_lag: int) -> tuple[int, ...]:
    """An order q means 1, …, q; a list means just those lags."""
    if isinstance(lags, numbers.Number) or not isinstance(lags, Iterable) or isinstance(lags, str):
        return tuple(range(1, whole_number(name, lags, least_order, MOST_REGRESSORS) + 1))
    listed = [whole_number(f"Each of {name}", lag, least_lag, MOST_ROWS) for lag in lags]
    if len(set(listed)) < len(listed) or len(listed) < least_order:
        raise InputError(f"{name} must list one or more lags, each once; got {listed}.")
    return tuple(sorted(listed))


def lagged_columns(
    frame: pd.DataFrame, names: Sequence[str], lags: Sequence[int], skip: int
) -> list[tuple[str, Floats]]:
    """The lags of each series in turn, for the rows after the first `skip`."""
    return [
        (f"{name} (lag {lag})" if lag else name, frame[name].to_numpy()[skip - lag : len(frame) - lag])
        for name in names
        for lag in lags
    ]


def describe_lags(lags: Sequence[int]) -> str:
    if len(lags) > 2 and list(lags) == list(range(lags[0], lags[-1] + 1)):
        return f"lags {lags[0]} to {lags[-1]}"
    return f"lag{'s' * (len(lags) > 1)} {', '.join(map(str, lags))}"
