"""Sends an argument that many tasks share to a Dask cluster once."""

import pickle
import warnings
from collections import Counter
from collections.abc import Iterable
from concurrent.futures import Executor
from typing import Any

_SMALL_BYTES = 10_000


def dask_client(executor: Executor | None) -> Any:
    """None for any other executor."""
    return getattr(executor, "_client", None) if type(executor).__module__.startswith("distributed") else None


class SharedArguments:
    """Each becomes the result of a task of its own, which Dask can make again if a worker is lost."""

    def __init__(self, executor: Executor | None, calls: Iterable[tuple[Any, ...]]) -> None:
        self._client = dask_client(executor)
        self._uses = Counter(id(argument) for call in calls for argument in call) if self._client else Counter()
        self._references: dict[int, Any] = {}

    def forget(self) -> None:
        """A scheduler drops all that it holds for a client whose connection breaks."""
        self._references.clear()

    def reference(self, argument: Any) -> Any:
        if self._uses[id(argument)] < 2:
            return argument
        if id(argument) not in self._references:
            content = pickle.dumps(argument)
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                is_small = len(content) < _SMALL_BYTES
                self._references[id(argument)] = (
                    argument if is_small else self._client.submit(pickle.loads, content, pure=False)
                )
        return self._references[id(argument)]
