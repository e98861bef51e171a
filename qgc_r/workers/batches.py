"""Cuts numbered draws into tasks."""

from collections.abc import Callable
from typing import Any

from qgc_r.workers.runner import Task


def batches(function: Callable[..., Any], arguments: tuple[Any, ...], count: int, size: int) -> list[Task]:
    """Tasks that call `function(*arguments, numbers)`. The cut never depends on the workers."""
    ranges = (range(start, min(count, start + size)) for start in range(0, count, size))
    return [Task(function, (*arguments, numbers), len(numbers)) for numbers in ranges]
