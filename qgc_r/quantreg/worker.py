"""What runs inside a worker, whoever started it."""

import functools
import gc
import os
import platform
import signal
import threading
import time
import traceback
from collections.abc import Callable
from dataclasses import dataclass, field
from importlib import metadata
from typing import Any

from qgc_r.errors import ComputationError, QgcError
from qgc_r.version import __version__

Environment = dict[str, str]

# R is single-threaded, so the threads of one process take turns.
_turn = threading.RLock()
_is_own_worker = False


@dataclass(frozen=True)
class Outcome:
    """A task's own error travels as a value, so a future that fails always means a lost worker."""

    value: Any = None
    error: QgcError | None = None
    environment: Environment = field(default_factory=dict)


def run_task(function: Callable[..., Any], arguments: tuple[Any, ...]) -> Outcome:
    with _turn:
        try:
            environment, thread_pools = _start()
            with thread_pools.limit(limits=1):
                return Outcome(function(*arguments), environment=environment)
        except QgcError as error:
            return Outcome(error=error)
        except MemoryError:
            return Outcome(error=ComputationError("A worker ran out of memory. Use fewer workers or less data."))
        except Exception:
            return Outcome(error=ComputationError(f"A worker failed:\n{traceback.format_exc()}"))


def prepare_own_worker(parent: int) -> None:
    """A worker of the local pool must not outlive its parent."""
    global _is_own_worker
    _is_own_worker = True
    os.dup2(2, 1)  # Standard output is for results.
    threading.Thread(target=_exit_with_parent, args=(parent,), daemon=True).start()


def _exit_with_parent(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(0.2)
    os._exit(1)


@functools.cache
def _start() -> tuple[Environment, Any]:
    import numpy
    from threadpoolctl import ThreadpoolController

    from qgc_r.quantreg.session import session

    r_version, quantreg_version, r_blas = session().call("versions")
    if _is_own_worker:
        session().call("remove_session_folder")  # A killed worker could not.
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle, not rpy2's.
        gc.freeze()
    thread_pools = ThreadpoolController()
    numpy_blas = numpy.show_config(mode="dicts").get("Build Dependencies", {}).get("blas", {})
    environment = {
        "qgc_r": __version__,
        "python": platform.python_version(),
        "r": r_version,
        "quantreg": quantreg_version,
        "rpy2": metadata.version("rpy2"),
        "numpy": numpy.__version__,
        "numba": metadata.version("numba"),
        "blas": f"{numpy_blas.get('name', 'unknown')} {numpy_blas.get('version', '')}".strip(),
        "r_blas": r_blas or "unknown",
        "platform": f"{platform.system()} {platform.machine()}",
    }
    return environment, thread_pools
