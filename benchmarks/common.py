"""What the benchmarks share."""

import argparse
import platform
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import loky
import numpy as np

import qgc_r as qgc


def arguments(description: str | None, **defaults: Any) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=description)
    for name, default in defaults.items():
        parser.add_argument(f"--{name}", default=default, type=str if default is None else type(default))
    return parser.parse_args()


def print_table(columns: Sequence[str], rows: Sequence[Sequence[Any]] = ()) -> None:
    print_row(columns)
    print_row(["---"] * len(columns))
    for row in rows:
        print_row(row)


def print_row(cells: Sequence[Any]) -> None:
    print(
        "| " + " | ".join(f"{cell:.3f}" if isinstance(cell, float) else str(cell) for cell in cells) + " |", flush=True
    )


def machine(result: qgc.Result) -> str:
    versions = ", ".join(f"{name} {value}" for name, value in result.record.environment.items())
    return f"{platform.processor() or platform.machine()}, {loky.cpu_count()} cores; {versions}"


def _in_this_process(repetition: Callable[..., Any], seed: int, settings: tuple[Any, ...]) -> Any:
    import warnings

    warnings.simplefilter("ignore", qgc.QgcWarning)
    with ThreadPoolExecutor(1) as executor:
        return repetition(seed, executor, *settings)


def repeat(repetition: Callable[..., Any], count: int, *settings: Any) -> np.ndarray:
    """`repetition(seed, executor, *settings)` for seeds 0, 1, …, spread over the cores, each with its own R."""
    pool = loky.get_reusable_executor(env={"OPENBLAS_NUM_THREADS": "1"}, timeout=300)
    return np.array(
        list(pool.map(_in_this_process, [repetition] * count, range(count), [settings] * count, chunksize=10))
    )
