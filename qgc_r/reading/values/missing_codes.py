"""Numbers and words that stand for a missing value."""

import re
from collections.abc import Iterable, Sequence

import numpy as np

from qgc_r.core.arrays import Floats
from qgc_r.reading.options import option

_DECLARES = re.compile(r"missing|not available|unavailable|no data|fehlend|manquant", re.IGNORECASE)
# One digit over and over: -99.99, -66 or 9999, but no year.
_CODE = re.compile(r"(?<![\w.])(?:-([1-9])\1*(?:\.(?:\1+|0+))?|999+(?:\.(?:9+|0+))?)(?!\.?\d|\w)")
_USUAL = np.array(
    [-99, -99.9, -99.99, -999, -999.9, -999.99, -9999, -9999.99, -99999, -999999, 999, 999.9, 9999, 99999, 999999]
)


def declared_codes(lines: Iterable[str]) -> list[float]:
    """The codes in the sentences of a title or footer that speak of missing values."""
    sentences = (part for line in lines for part in re.split(r"(?<=[.;])\s+(?=[A-Z])", line.replace("−", "-")))
    codes = (
        float(found[0]) for sentence in sentences if _DECLARES.search(sentence) for found in _CODE.finditer(sentence)
    )
    return list(dict.fromkeys(codes))


def without_words(cells: Sequence[str], codes: Iterable[float | str]) -> Sequence[str]:
    words = {code for code in codes if isinstance(code, str)}
    return ["" if cell in words else cell for cell in cells] if words else cells


def blank_codes(columns: dict[str, Floats], codes: Iterable[float | str]) -> list[str]:
    """Put NaN in place of the numeric codes; returns a note if there were any."""
    numeric, count = [code for code in codes if isinstance(code, float)], 0
    for label, values in columns.items() if numeric else ():
        is_code = _is_among(values, np.array(numeric))
        columns[label], count = np.where(is_code, np.nan, values), count + int(is_code.sum())
    return [f"Read {count:,} values of {' or '.join(f'{code:g}' for code in numeric)} as missing."] if count else []


def code_caution(name: str, values: Floats) -> str | None:
    """A usual code that lies well apart from all other values."""
    values = values[np.isfinite(values)]
    is_code = _is_among(values, _USUAL)
    if not is_code.any() or is_code.all():
        return None
    low, high = values[~is_code].min(), values[~is_code].max()
    codes = [
        code for code in np.unique(values[is_code]) if code < low - (high - low) / 10 or code > high + 2 * (high - low)
    ]
    if not codes:
        return None
    return (
        f"{name!r} holds {' and '.join(f'{code:g}' for code in codes)}, which looks like a code: it often stands for a "
        f"missing value. If so, read the file with {option('missing', f'{codes[0]:g}')}, or put NA there."
    )


def _is_among(values: Floats, codes: Floats) -> np.ndarray:
    """Also as Stata and SPSS store them, in single precision."""
    return np.isin(values, np.concatenate([codes, codes.astype(np.float32)]))
