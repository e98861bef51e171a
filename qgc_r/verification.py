"""`verify`: make a saved result again, and compare."""

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from qgc_r.analysis.scan_plan import scan_hash
from qgc_r.errors import InputError
from qgc_r.model import QuantileGranger
from qgc_r.reading.files import read_files
from qgc_r.reading.frames import as_frame
from qgc_r.replication.command import replicate
from qgc_r.results.base import Result
from qgc_r.results.loading import load
from qgc_r.scanning import scan
from qgc_r.storage.files import PathLike
from qgc_r.storage.result_file import NOT_IN_FORMAT_1, SETTINGS_OF_FORMAT_1, plain_result

TOLERANCE = 1e-9
# Wording may change between releases, and how a file was laid out does not matter.
_NOT_COMPARED = frozenset(
    {
        "record",
        "warnings",
        "notes",
        "findings",
        "reason",
        "error",
        "tested",
        "given",
        "predicted",
        "preparation",
        "format_version",
    }
)


@dataclass(frozen=True)
class Verification:
    """The numbers are `same` if they agree to 1e-9 of their kind's size, and `identical` if to the bit."""

    compared: int
    largest_difference: float
    differences: tuple[tuple[str, Any, Any], ...]  # where, saved, now
    environment: tuple[tuple[str, str | None, str | None], ...]  # what, saved, now

    @property
    def same(self) -> bool:
        return not self.differences

    @property
    def identical(self) -> bool:
        return self.same and self.largest_difference == 0

    def summary(self) -> str:
        if self.identical:
            lines = [f"The numbers are the same: all {self.compared:,} values agree to the last bit."]
        elif self.same:
            lines = [f"The numbers are the same: all {self.compared:,} values agree to {self.largest_difference:.1e}."]
        else:
            lines = [f"The numbers differ, in {len(self.differences):,} of {self.compared:,} values:"]
            lines += [f"  {where}: saved {saved!r}, now {now!r}" for where, saved, now in self.differences[:10]]
        lines.append("The environment differs:" if self.environment else "The environment is the same.")
        return "\n".join([*lines, *(f"  {name}: saved {saved}, now {now}" for name, saved, now in self.environment)])

    def __bool__(self) -> bool:
        return self.same

    def __repr__(self) -> str:
        return self.summary()


def verify(
    result: Result | PathLike,
    data: Any = None,
    *,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: bool = False,
) -> Verification:
    """Run a result again with its recorded settings and seed, and compare the numbers and the software.

    `data` is a frame, a list of files, or the model itself for a result made from arrays. By default
    the recorded files are read, from here or from beside the result. Other data is refused.
    """
    saved = result if isinstance(result, Result) else load(result)
    beside = Path() if isinstance(result, Result) else Path(result).parent
    try:
        again = _again(saved, data, beside, {"workers": workers, "executor": executor, "progress": progress})
    except (TypeError, KeyError) as error:
        raise InputError(f"The result's record is damaged, or from a later release ({error}).") from error
    before, now = saved.record.environment, again.record.environment
    changed = tuple(
        (name, before.get(name), now.get(name)) for name in {**before, **now} if before.get(name) != now.get(name)
    )
    return Verification(*_compare(dict(_leaves(plain_result(saved))), dict(_leaves(plain_result(again)))), changed)


def _again(saved: Result, data: Any, beside: Path, where: dict[str, Any]) -> Result:
    record = saved.record
    settings = {**SETTINGS_OF_FORMAT_1.get(saved.kind, {}), **record.settings}
    if saved.kind == "crosscheck":
        raise InputError("A cross-check holds only rounding errors, which need not repeat. Run qgc crosscheck again.")
    if saved.kind == "replication":
        folder = data[0] if isinstance(data, list) else data or (record.source or {}).get("folder")
        return replicate(**settings, data=folder, seed=record.seed or 0, **where)
    if saved.kind == "scan":
        frame = _frame(saved, data, beside)
        _require_same_data(saved, scan_hash(frame, settings))
        if settings["inference"] is None:  # It was left to each horizon.
            del settings["inference"]
        return scan(frame, **{**settings, "quantiles": list(settings["quantiles"])}, seed=record.seed, **where)
    if isinstance(data, QuantileGranger):
        model = data
    elif record.model:
        model = QuantileGranger(_frame(saved, data, beside), **record.model)
    else:
        raise InputError("This result was made from arrays. Verify it in Python: qgc.verify(result, model).")
    _require_same_data(saved, model._data_hash())
    if saved.kind == "correlation":
        return model.constant_correlation(**settings)
    again: Result = getattr(model, saved.kind)(**settings, seed=record.seed, **where)
    return again


def _frame(saved: Result, data: Any, beside: Path) -> pd.DataFrame:
    source = saved.record.source or {}
    if data is None:
        if not source or "-" in source["files"]:
            raise InputError("The result does not name its data files. Give them too: qgc verify RESULT.json FILE...")
        data = [_find(name, beside) for name in source["files"]]
    files = [data] if isinstance(data, str | os.PathLike) else data
    if isinstance(files, Sequence) and all(isinstance(name, str | os.PathLike) for name in files):
        return read_files(files, source.get("options", {}), known_as=source.get("files", ()))
    return as_frame(data, (saved.record.model or saved.record.settings).get("timezone"))


def _find(name: str, beside: Path) -> Path:
    for path in (Path(name), beside / name, beside / Path(name).name):
        if path.is_file():
            return path
    raise InputError(f"The result's data file {name} is not here. Give its place: qgc verify RESULT.json FILE...")


def _require_same_data(saved: Result, data_hash: str) -> None:
    if data_hash != saved.record.data_hash:
        raise InputError(
            "This is not the data that the result was made from: the hashes differ. Give the original data; "
            "if it was changed in Python after reading, give it as it was passed to the model."
        )


def _leaves(value: Any, path: str = "") -> Iterator[tuple[str, Any]]:
    if isinstance(value, Mapping):
        for key in value:
            if key not in _NOT_COMPARED:
                yield from _leaves(value[key], f"{path}.{key}" if path else key)
    elif isinstance(value, list):
        for index, entry in enumerate(value):
            yield from _leaves(entry, f"{path}[{index}]")
    else:
        yield path, value


def _compare(saved: dict[str, Any], now: dict[str, Any]) -> tuple[int, float, tuple[tuple[str, Any, Any], ...]]:
    """A value is measured against the largest of its kind, since a true zero comes out as rounding noise."""
    kind_of = {path: re.sub(r"\[\d+\]", "", path) for path in saved}
    sizes: dict[str, float] = {}
    for path, value in saved.items():
        if isinstance(value, float):
            sizes[kind_of[path]] = max(sizes.get(kind_of[path], 0.0), abs(value))
    largest, differences = 0.0, []
    for path in {**saved, **now}:
        before, after = saved.get(path), now.get(path)
        if before == after or (before is None and path.endswith(NOT_IN_FORMAT_1)):
            continue
        if isinstance(before, float) and isinstance(after, float):
            gap = abs(before - after) / max(sizes[kind_of[path]], abs(after))
            largest = max(largest, gap)
            if gap <= TOLERANCE:
                continue
        differences.append((path, before, after))
    return len(saved), largest, tuple(differences)
