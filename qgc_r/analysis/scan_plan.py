"""What a scan is to test: its pairs, lag orders and quantile ranges."""

import numbers
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from qgc_r.core.arrays import Floats
from qgc_r.core.capacity import MOST_SCAN_CELLS, require_within
from qgc_r.core.names import UnknownName
from qgc_r.errors import InputError
from qgc_r.method.grid import quantile_grid
from qgc_r.reading.frames import holds_numbers
from qgc_r.reading.names import Origin, resolve
from qgc_r.series.options import ModelOptions, name_list


def quantile_ranges(quantiles: Any) -> tuple[Floats, ...]:
    is_list = isinstance(quantiles, list | tuple) and not all(isinstance(q, numbers.Real) for q in quantiles)
    grids = [quantile_grid(entry) for entry in (quantiles if is_list else [quantiles])]
    return tuple({grid.tobytes(): grid for grid in grids}.values())


def models_by_order(lags: Any, options: dict[str, Any]) -> dict[Any, ModelOptions]:
    """Checked once here, so that a bad setting is an error and not a table of failures. Cells fill in the pair."""
    given = list(lags) if isinstance(lags, Iterable) and not isinstance(lags, str) else [lags]
    if not given:
        raise InputError("The list of lag orders is empty. Give at least one.")
    is_any_chosen = any(isinstance(entry, str) for entry in given)
    models = {}
    for entry in given:
        own = {"max_lags": None} if is_any_chosen and not isinstance(entry, str) else {}
        model = ModelOptions(**{**options, **own, "cause": "cause", "effect": "effect", "lags": entry})
        models[int(entry) if isinstance(entry, int | float | np.number) else model.lags] = model
    return models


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
    return name_list("cause", cause) or every, name_list("effect", effect) or every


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
