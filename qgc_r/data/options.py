"""The options that settle what a file leaves ambiguous."""

import codecs
from dataclasses import dataclass

from qgc_r.errors import InputError, require_choice

DATE_ORDERS = ("dmy", "mdy", "ymd")


@dataclass(frozen=True)
class ReadOptions:
    separator: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    date_column: str | None = None
    date_order: str | None = None
    date_format: str | None = None
    table: str | None = None

    def __post_init__(self) -> None:
        if self.decimal is not None:
            require_choice("decimal", self.decimal, (".", ","))
        if self.date_order is not None:
            require_choice("date_order", self.date_order, DATE_ORDERS)
        if self.separator in ("tab", "\\t"):
            object.__setattr__(self, "separator", "\t")
        if self.separator is not None and (len(self.separator) != 1 or self.separator in '"\r\n'):
            raise InputError(f"separator must be one character, or 'tab'; got {self.separator!r}.")
        if self.encoding is not None:
            try:
                codecs.lookup(self.encoding)
            except LookupError:
                raise InputError(f"Unknown encoding {self.encoding!r}. Try utf-8, cp1252 or cp1251.") from None

    @property
    def undated(self) -> bool:
        return (self.date_column or "").casefold() == "none"


def option(name: str, value: str) -> str:
    """How to give an option, on the command line and in Python."""
    return f"--{name.replace('_', '-')} {value} ({name}= in Python)"
