"""Which column a name means, and what `read` remembers about a frame's origin."""

from dataclasses import asdict, dataclass, field
from typing import Any

import pandas as pd

from qgc_r.core.names import UnknownName, fold, unknown_name
from qgc_r.errors import InputError

_ATTRIBUTE = "qgc"


@dataclass
class Origin:
    """Kept as plain values in `DataFrame.attrs`, so that the frame still pickles and saves anywhere."""

    aliases: dict[str, list[str]] = field(default_factory=dict)  # column → its other names
    unreadable: dict[str, str] = field(default_factory=dict)  # column → why it is not in the frame
    damaged: list[str] = field(default_factory=list)  # the unreadable ones that are mostly numbers
    notes: list[str] = field(default_factory=list)
    source: dict[str, Any] | None = None  # the arguments of `read`

    @classmethod
    def of(cls, frame: pd.DataFrame) -> "Origin":
        return cls(**frame.attrs.get(_ATTRIBUTE, {}))

    def attach(self, frame: pd.DataFrame) -> pd.DataFrame:
        frame.attrs[_ATTRIBUTE] = asdict(self)
        return frame


def resolve(frame: pd.DataFrame, name: str) -> str:
    """The label of the column that `name` means. Raises why, if that column could not be read."""
    origin = Origin.of(frame)
    labels = [*frame.columns, *(label for label in origin.unreadable if label not in frame.columns)]
    matches = (
        [label for label in labels if label == name]
        or [label for label in labels if fold(label) == fold(name)]
        or [label for label in labels if fold(name) in map(fold, origin.aliases.get(label, ()))]
    )
    if not matches:
        raise unknown_name(name, labels)
    if len(matches) > 1:
        if len(set(matches)) == 1:
            raise UnknownName(f"{len(matches)} columns are named {name!r}. Rename all but one.")
        raise UnknownName(f"{name!r} could mean {' or '.join(map(repr, matches[:12]))}. Use one of these names.")
    if matches[0] not in frame.columns:
        raise InputError(origin.unreadable[matches[0]])
    return str(matches[0])
