"""What a scan is to test: its pairs, lag orders and quantile ranges."""

import contextlib
import numbers
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from qgc_r.core.arrays import Floats
from qgc_r.core.capacity import MOST_ROWS, MOST_SCAN_CELLS, require_within, whole_number
from qgc_r.errors import InputError
from qgc_r.method.grid import quantile_grid
from qgc_r.reading.frames import holds_numbers
from qgc_r.series.catalogue import Catalogue
from qgc_r.series.options import ModelOptions, name_list
from qgc_r.series.prepare import hash_frame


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


def horizon_list(horizon: Any) -> list[int]:
    given = list(horizon) if isinstance(horizon, Iterable) and not isinstance(horizon, str) else [horizon]
    if not given:
        raise InputError("The list of horizons is empty. Give at least one.")
    return list(dict.fromkeys(whole_number("horizon", each, 1, MOST_ROWS) for each in given))


def named_series(
    catalogue: Catalogue, cause: Any, effect: Any, conditioning: tuple[str, ...]
) -> tuple[tuple[str, ...], tuple[str, ...]]:
    taken = set(map(catalogue.label, conditioning))
    numeric = [label for label, column in catalogue.frame.items() if holds_numbers(column)]
    every = tuple(label for label in (*numeric, *catalogue.origin.damaged, *catalogue.trees) if label not in taken)
    return name_list("cause", cause) or every, name_list("effect", effect) or every


def series_pairs(
    catalogue: Catalogue, causes: Sequence[str], effects: Sequence[str], both: bool
) -> list[tuple[str, str]]:
    require_within(len(causes) * len(effects), 2 * MOST_SCAN_CELLS, "pairs", "Name fewer causes or effects.")
    label = {name: catalogue.known_label(name) for name in (*causes, *effects)}
    pairs = [(a, b) for a in causes for b in effects if label[a] != label[b]]
    pairs += [(b, a) for a, b in pairs] if both else []
    if not pairs:
        raise InputError("A scan needs at least two different series.")
    return list({(label[a], label[b]): (a, b) for a, b in pairs}.values())


def scan_hash(frame: pd.DataFrame, settings: Mapping[str, Any]) -> str:
    """Of the series that the scan rests on and that can be read."""
    catalogue, columns = Catalogue(frame, settings.get("define")), []
    for name in dict.fromkeys(name for role in ("cause", "effect", "controls", "exog") for name in settings[role]):
        with contextlib.suppress(InputError):
            columns += [catalogue.column(label) for label in catalogue.ingredients([catalogue.label(name)])]
    return hash_frame(pd.concat(columns, axis=1) if columns else frame.iloc[:, :0])
