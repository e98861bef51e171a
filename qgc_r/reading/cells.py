"""A file's content as rows of text, whatever its format."""

from dataclasses import dataclass, field


@dataclass
class Cells:
    rows: list[list[str]]
    lines: list[int]  # each row's number in the file
    separator: str | None = None  # None where cells come typed
    unit: str = "line"
    guessed_code_page: bool = False
    notes: list[str] = field(default_factory=list)

    @classmethod
    def typed(cls, rows: list[list[str]], first_number: int = 1) -> "Cells":
        return cls(rows, list(range(first_number, first_number + len(rows))), unit="row")


def typed_text(value: object) -> str:
    """A float gets an exponent, so that its point cannot be taken for a thousands mark."""
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(int(value))
    if isinstance(value, float):
        text = repr(float(value))
        if value.is_integer() and abs(value) < 1e15:
            return str(int(value))
        return text if "e" in text or "n" in text else text + "e0"
    return str(value).strip()
