"""One plot of a result's figure, named without importing matplotlib."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True)
class Panel:
    name: str
    draw: Callable[["Axes | None"], Any]
    height: float = 3.2
