"""`load`: a saved result, without R."""

import json
from pathlib import Path

from cattrs import BaseValidationError

from qgc_r.errors import InputError
from qgc_r.files import PathLike
from qgc_r.replication.result import ReplicationResult
from qgc_r.results.base import Result
from qgc_r.results.crosscheck import CrosscheckResult
from qgc_r.results.lm import LMResult
from qgc_r.results.regimes import RegimesResult
from qgc_r.results.scan import ScanResult
from qgc_r.results.stability import CorrelationResult, CusumResult
from qgc_r.results.storage import FORMAT_VERSION, from_plain
from qgc_r.results.wald import WaldResult

_KINDS: dict[str, type[Result]] = {
    kind.kind: kind
    for kind in (
        LMResult,
        WaldResult,
        RegimesResult,
        CusumResult,
        CorrelationResult,
        ScanResult,
        CrosscheckResult,
        ReplicationResult,
    )
}


def load(path: PathLike) -> Result:
    """Read a result that was saved as JSON. Its tables and plots work without R or the data."""
    try:
        plain = json.loads(Path(path).expanduser().read_bytes())
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not JSON ({error}). Give a result saved with --format json.") from None
    if not isinstance(plain, dict) or not isinstance(plain.get("format_version"), int):
        raise InputError(f"{path} is not a qgc result: it has no format version. Give one saved with --format json.")
    if plain["format_version"] > FORMAT_VERSION:
        raise InputError(f"{path} has format {plain['format_version']}, later than this release reads. Upgrade qgc-r.")
    try:  # Format 2 only adds fields to format 1; their defaults are the migration.
        return from_plain(plain, _KINDS[plain["kind"]])
    except (BaseValidationError, KeyError, TypeError):
        raise InputError(f"{path} is damaged: parts of the result are missing or altered. Save it again.") from None
