"""`read`: from users' files to a frame of series."""

import os
import sys
import warnings
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import pandas as pd

from qgc_r.core.capacity import MOST_FILE_BYTES, require_within
from qgc_r.core.options import takes
from qgc_r.errors import InputError, QgcWarning
from qgc_r.reading.cells import Cells
from qgc_r.reading.formats.base import File
from qgc_r.reading.formats.kinds import read_format
from qgc_r.reading.join import join_files
from qgc_r.reading.names import Origin
from qgc_r.reading.options import ReadOptions
from qgc_r.reading.table import parse_table
from qgc_r.reading.timeline import is_dated, place
from qgc_r.reading.typed import parse_typed
from qgc_r.storage.files import PathLike


@takes(ReadOptions)
def read(*files: PathLike | Sequence[PathLike], **options: Any) -> pd.DataFrame:
    """Read one or more files into a DataFrame of floats, with dates ascending in its index.

    Parameters
    ----------
    files
        CSV or other text, xlsx, Parquet, Stata or R files; "-" is standard input. Several files are
        joined by date, with NaN where one has no quote. The options are needed only where a file is
        ambiguous; the error then names the one to give.

    Examples
    --------
    >>> prices = qgc.read("wti.csv", "nikkei.csv")
    """
    paths = [path for entry in files for path in ([entry] if isinstance(entry, str | os.PathLike) else entry)]
    frame = read_files(paths, ReadOptions(**options))
    origin = Origin.of(frame)
    for label in origin.damaged:
        warnings.warn(f"{origin.unreadable[label]} The column is left out.", QgcWarning, stacklevel=3)
    return frame


def read_files(paths: Sequence[PathLike], options: ReadOptions) -> pd.DataFrame:
    if not paths or not all(isinstance(path, str | os.PathLike) for path in paths):
        raise InputError("Give the path of at least one file.")
    names = [os.fspath(path) for path in paths]
    stems = _stems(names)
    frame = join_files({stem: _read_file(name, stem, options) for stem, name in zip(stems, names, strict=True)})
    origin = Origin.of(frame)
    origin.source = {
        "files": names,
        "options": {key: value for key, value in asdict(options).items() if value},
    }
    return origin.attach(frame)


def _stems(names: list[str]) -> list[str]:
    """Files of one name in different folders go by the folder too."""
    stems = ["stdin" if name == "-" else Path(name).stem for name in names]
    stems = [
        f"{Path(name).parent.name}/{stem}" if stems.count(stem) > 1 else stem
        for name, stem in zip(names, stems, strict=True)
    ]
    for name, stem in zip(names, stems, strict=True):
        if stems.count(stem) > 1:
            raise InputError(f"{name} is given twice, or shares its name with another file. Rename or drop one.")
    return stems


def _read_file(name: str, stem: str, options: ReadOptions) -> pd.DataFrame:
    shown = "standard input" if name == "-" else name
    try:
        table = read_format(File(_content(name), Path(name).suffix.lower(), stem), options)
        frame = parse_table(table, options) if isinstance(table, Cells) else parse_typed(table, options)
        origin = Origin.of(frame)
        if frame.empty:
            reasons = [origin.unreadable[label] for label in origin.damaged] or list(origin.unreadable.values())
            raise InputError(reasons[0] if reasons else "It has no column of numbers. Export the values too.")
    except InputError as error:
        raise InputError(f"{shown}: {error}") from None
    empty = frame.isna().all(axis=1)
    if is_dated(frame.index) and empty.any():
        first = place(frame.index, int(empty.argmax()))
        origin.notes.append(f"Dropped {empty.sum():,} dates without values (the first is {first}).")
        frame = frame[~empty]
    origin.notes = [f"{Path(shown).name}: {note}" for note in origin.notes]
    origin.unreadable = {label: f"{shown}: {reason}" for label, reason in origin.unreadable.items()}
    return origin.attach(frame)


def _content(name: str) -> bytes:
    mend = "Keep only the rows and columns that you need."
    try:
        if name == "-":
            content = sys.stdin.buffer.read(MOST_FILE_BYTES + 1)
        else:
            path = Path(name).expanduser()
            require_within(path.stat().st_size, MOST_FILE_BYTES, "bytes", mend)
            with path.open("rb") as stream:
                content = stream.read() if path.is_file() else stream.read(MOST_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"{error.strerror}. Check the path.") from None
    require_within(len(content), MOST_FILE_BYTES, "bytes", mend)
    return content
