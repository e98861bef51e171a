"""What pins a study's software: our own wheel, the lock files and a Dockerfile, from the installed package."""

import base64
import hashlib
import io
import re
import zipfile
from importlib import metadata
from pathlib import Path

from qgc_r.errors import SetupError
from qgc_r.version import __version__

WHEEL = f"docker/qgc_r-{__version__}-py3-none-any.whl"
_PACKAGE = Path(__file__).parents[1]
_LIBRARIES = ("pandas", "scipy", "matplotlib")
_HEAD = """\
# Pins R and quantreg by exact Debian version, and the Python packages by hash. In this folder:
#   docker build -t study .
#   docker run --rm --network none study
"""


def runtime_files() -> dict[str, bytes]:
    locks = {f"docker/{name}.lock": (_shipped("docker") / f"{name}.lock").read_bytes() for name in ("build", "runtime")}
    return {"Dockerfile": _dockerfile().encode(), **locks, WHEEL: _wheel()}


def library_versions() -> dict[str, str]:
    """Of those that a result's own record leaves out."""
    return {name: metadata.version(name) for name in _LIBRARIES}


def container_pins() -> dict[str, str]:
    return dict(re.findall(r"^ARG (R_DEB|QUANTREG_DEB)=(.*)$", _dockerfile(), re.MULTILINE))


def _shipped(name: str) -> Path:
    """A wheel has these folders inside the package, and a checkout beside it."""
    return _PACKAGE / name if (_PACKAGE / name).is_dir() else _PACKAGE.parent / name


def _dockerfile() -> str:
    """Our own, with the wheel in place of the sources, and with the study copied in."""
    text = (_shipped("docker") / "Dockerfile").read_text(encoding="utf-8")
    install = f"COPY {WHEEL} /wheel/\nRUN /opt/qgc/bin/pip install --no-cache-dir --no-index --no-deps /wheel/*.whl\n"
    changes = {
        r"\A(#.*\n)+": _HEAD,
        r"COPY pyproject\.toml (.*\n)+?RUN .*/source\[all\].*\n": install,
        r"COPY r/qgc .*\nRUN R CMD INSTALL .*\n": "",
        r"CMD \[.*\n": 'COPY --chown=qgc . /data\nCMD ["verify", "."]\n',
    }
    for old, new in changes.items():
        text, count = re.subn(old, new, text)
        if count != 1:
            raise SetupError("The Dockerfile that comes with qgc-r has been altered. Install qgc-r again.")
    return text


def _wheel() -> bytes:
    """The code that is running, with the same bytes whenever and wherever it is packed."""
    files = {
        f"qgc_r/{path.relative_to(_PACKAGE).as_posix()}": path.read_bytes()
        for pattern in ("*.py", "*.csv", "py.typed")
        for path in _PACKAGE.rglob(pattern)
    }
    for folder, pattern in (("r", "*.R"), ("docker", "*.lock"), ("docker", "Dockerfile")):
        files |= {f"qgc_r/{folder}/{path.name}": path.read_bytes() for path in _shipped(folder).glob(pattern)}
    info, installed = f"qgc_r-{__version__}.dist-info", metadata.distribution("qgc-r")
    described = [f"Metadata-Version: 2.4\nName: qgc-r\nVersion: {__version__}\n"]
    for key in ("Summary", "License-Expression", "Requires-Python", "Requires-Dist", "Provides-Extra"):
        described += [f"{key}: {value}\n" for value in installed.metadata.get_all(key, [])]
    files |= {
        f"{info}/METADATA": "".join(described).encode(),
        f"{info}/WHEEL": b"Wheel-Version: 1.0\nGenerator: qgc-r\nRoot-Is-Purelib: true\nTag: py3-none-any\n",
        f"{info}/entry_points.txt": b"[console_scripts]\nqgc = qgc_r.cli:main\n",
        f"{info}/licenses/LICENSE": (installed.read_text("licenses/LICENSE") or "").encode(),
    }
    record = [
        f"{name},sha256={base64.urlsafe_b64encode(hashlib.sha256(data).digest()).decode().rstrip('=')},{len(data)}\n"
        for name, data in sorted(files.items())
    ]
    files[f"{info}/RECORD"] = "".join([*record, f"{info}/RECORD,,\n"]).encode()
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, data in sorted(files.items(), key=lambda file: (file[0].startswith(info), file[0])):
            entry = zipfile.ZipInfo(name)
            entry.external_attr = 0o100644 << 16
            archive.writestr(entry, data)  # Not compressed, since that differs between versions of zlib.
    return packed.getvalue()
