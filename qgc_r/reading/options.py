"""The options that settle what a file leaves ambiguous."""

import codecs
from dataclasses import dataclass

from qgc_r.core.options import clean_fields, declare
from qgc_r.errors import InputError

DATE_ORDERS = ("dmy", "mdy", "ymd")


@dataclass(frozen=True)
class ReadOptions:
    separator: str | None = declare(None, "One character, or tab.", metavar="CHAR")
    decimal: str | None = declare(None, "A point or a comma.", choices=(".", ","), metavar="MARK")
    encoding: str | None = declare(None, "Such as cp1251.", metavar="NAME")
    date_column: str | None = declare(None, "Its name; or none, to take the rows in their order.", metavar="NAME")
    date_order: str | None = declare(None, "The order of day, month and year.", choices=DATE_ORDERS)
    date_format: str | None = declare(None, "As for strptime.", metavar="FORMAT")
    table: str | None = declare(
        None, "A workbook's sheet, or an object in an RData file.", aliases=["--sheet"], metavar="NAME"
    )

    def __post_init__(self) -> None:
        clean_fields(self)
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
