"""What a scan is to test: its pairs, lag orders and quantile ranges."""

import numbers
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from qgc_r.analysis.specification import lag_arguments, name_list
from qgc_r.arrays import Floats
from qgc_r.capacity import MOST_SCAN_CELLS, require_within
from qgc_r.data.frames import holds_numbers
from qgc_r.data.names import Origin, UnknownName, resolve
from qgc_r.errors import InputError
from qgc_r.method.grid import quantile_grid


def quantile_ranges(quantiles: Any) -> tuple[Floats, ...]:
    is_list = isinstance(quantiles, list | tuple) and not all(isinstance(q, numbers.Real) for q in quantiles)
    grids = [quantile_grid(entry) for entry in (quantiles if is_list else [quantiles])]
    return tuple({grid.tobytes(): grid for grid in grids}.values())


def lag_orders(lags: Any, max_lags: Any, effect_lags: Any, control_lags: Any) -> tuple[list[Any], dict[str, Any]]:
    """Checked once here, so that a bad setting is an error and not a table of failures."""
    given = list(lags) if isinstance(lags, Iterable) and not isinstance(lags, str) else [lags]
    if not given:
        raise InputError("The list of lag orders is empty. Give at least one.")
    is_chosen = any(isinstance(entry, str) for entry in given)
    orders = []
    for entry in given:
        checked = lag_arguments(
            entry, max_lags if isinstance(entry, str) == is_chosen else None, effect_lags, control_lags
        )
        orders.append(int(entry) if isinstance(entry, int | float | np.number) else checked["lags"])
    return list(dict.fromkeys(orders)), {name: checked[name] for name in ("effect_lags", "control_lags")}


def _label(frame: pd.DataFrame, name: str) -> str:
    """A misspelt name stops the scan; a series that cannot be read only fails its own rows."""
    try:
        return resolve(frame, name)
    except UnknownName:
        raise
    except InputError:
        return name


def named_series(
    frame: pd.DataFrame, cause: Any, effect: Any, conditioning: tuple[str, ...]
) -> tuple[tuple[str, ...], tuple[str, ...]]:
    taken = {resolve(frame, name) for name in conditioning}
    numeric = [label for label, column in frame.items() if holds_numbers(column)]
    every = tuple(label for label in (*numeric, *Origin.of(frame).damaged) if label not in taken)
    return name_list(cause) or every, name_list(effect) or every


def series_pairs(
    frame: pd.DataFrame, causes: Sequence[str], effects: Sequence[str], both: bool
) -> list[tuple[str, str]]:
    require_within(len(causes) * len(effects), 2 * MOST_SCAN_CELLS, "pairs", "Name fewer causes or effects.")
    label = {name: _label(frame, name) for name in (*causes, *effects)}
    pairs = [(a, b) for a in causes for b in effects if label[a] != label[b]]
    pairs += [(b, a) for a, b in pairs] if both else []
    if not pairs:
        raise InputError("A scan needs at least two different series.")
    return list({(label[a], label[b]): (a, b) for a, b in pairs}.values())
