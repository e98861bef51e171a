"""Connects to the Dask cluster that --scheduler names."""

import contextlib
import importlib.util
import os
import sys
from collections.abc import Iterator
from concurrent.futures import Executor

from qgc_r.errors import InputError, missing_extra

_CONNECT_SECONDS = 10


@contextlib.contextmanager
def cluster_executor(address: str | None) -> Iterator[Executor | None]:
    if address is None:
        yield None
        return
    if importlib.util.find_spec("distributed") is None:
        raise missing_extra("--scheduler", "distributed", "dask")
    from distributed import Client

    target = {"scheduler_file": address} if os.path.isfile(address) else {"address": address}
    try:
        client = Client(**target, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address} ({error}). Start one with `dask scheduler`."
        ) from None
    with client:
        if not client.nthreads():
            print("qgc: waiting for the cluster's first worker", file=sys.stderr)
            client.wait_for_workers(1)
        yield client.get_executor(pure=False)
