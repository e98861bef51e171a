"""Names series by the columns that label them."""

from collections import Counter
from collections.abc import Sequence

from qgc_r.reading.values.numbers import is_number


def series_names(rows: Sequence[Sequence[str]]) -> list[str]:
    """`rows` has each series' labels. The first column that tells all apart names them; words come before numbers."""
    columns = list(zip(*rows, strict=True))
    varying = [column for column in columns if len(set(column)) > 1] or columns
    worded = [column for column in varying if not all(is_number(cell) or not cell for cell in column)]
    if alone := [column for column in worded if len(set(column)) == len(rows) and all(column)]:
        return list(alone[0])
    names = [""] * len(rows)
    for column in worded:
        longer = [f"{name} {cell}".strip() for name, cell in zip(names, column, strict=True)]
        names = longer if len(set(longer)) > len(set(names)) else names
    counts = Counter(names)
    numbered = [column for column in varying if column not in worded]
    for index, name in enumerate(names):
        if counts[name] > 1 or not name:
            mark = " ".join(column[index] for column in numbered) or str(index + 1)
            names[index] = f"{name} ({mark})" if name else mark
    return names
