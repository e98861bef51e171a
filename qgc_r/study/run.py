"""`run_study`: make the exhibits that are not up to date, and the package around them."""

import contextlib
import platform
import time
import warnings
from collections.abc import Callable
from concurrent.futures import Executor
from pathlib import Path
from typing import Any

import psutil

from qgc_r.errors import ComputationError, InputError, QgcWarning
from qgc_r.quantreg.runner import RRunner
from qgc_r.results.base import Result
from qgc_r.results.loading import load
from qgc_r.storage.files import PathLike
from qgc_r.study.calls import Call, Reader
from qgc_r.study.file import STUDY_FILE, Study, errors_of, read_study
from qgc_r.study.folder import Folder, Made, sha256
from qgc_r.study.outcome import StudyResult
from qgc_r.study.readme import readme, still_to_write
from qgc_r.study.report import html_report, latex_document
from qgc_r.study.runtime import WHEEL, library_versions, runtime_files
from qgc_r.workers.pool import available_cores

_PAGES = ("README.md", "report.html", "exhibits.tex")


def run_study(
    study: PathLike,
    *,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: bool = False,
    announce: Callable[[str], None] | None = None,
) -> StudyResult:
    """Run a `study.toml`, and make its folder a replication package.

    Only exhibits whose data, settings or software changed are computed, so the same call resumes after a kill.
    An exhibit that fails is warned of and listed in `errors`; the others are kept.

    Parameters
    ----------
    study
        The file, or its folder.
    announce
        Called with each exhibit's name as it starts.
    """
    plan, runner = read_study(study), RRunner(workers, executor, progress)
    if plan.path.name != STUDY_FILE:
        raise InputError(f"A folder holds one study, named {STUDY_FILE}. Rename {plan.path.name}, or give it a folder.")
    reader, folder, pinned = Reader(plan), Folder(plan.folder), runtime_files()
    calls = _checked_calls(plan, reader)
    wanted = [*_PAGES, *pinned, *(name for exhibit in plan.exhibits for name in exhibit.outputs)]
    with folder.alone():
        folder.require_ours(wanted)
        data = {each.file: sha256(reader.path(each)) for each in plan.data}
        runner.one(int)  # The workers say what software they have.
        software = {**runner.environments[0], **library_versions(), "wheel SHA-256": sha256(pinned[WHEEL])}
        where = {"workers": workers, "executor": executor, "progress": progress}
        maker = _Maker(folder, software, _hardware(runner), where, announce)
        for call in calls:
            maker.make(call)
        outcome = StudyResult(folder.root, maker.results, maker.errors, tuple(maker.computed), still_to_write(plan))
        stems = {exhibit.stem for exhibit in plan.exhibits}
        folder.manifest.data = data
        folder.manifest.exhibits = {stem: made for stem, made in folder.manifest.exhibits.items() if stem in stems}
        folder.remove(folder.manifest.files.keys() - set(wanted))
        pages = (
            readme(plan, outcome, folder.manifest, software),
            html_report(plan, outcome),
            latex_document(plan, outcome),
        )
        for name, content in (pinned | dict(zip(_PAGES, map(str.encode, pages), strict=True))).items():
            folder.write(name, content)
        folder.save()
        if not outcome.errors:
            folder.drop_checkpoints()
    return outcome


def _checked_calls(plan: Study, reader: Reader) -> list[Call]:
    with errors_of(str(plan.path)):
        for data in plan.data:
            if not any(data in exhibit.files for exhibit in plan.exhibits):
                reader.frame((data,))
        calls = [Call(exhibit, reader.frame(exhibit.files), plan.seed) for exhibit in plan.exhibits]
        for call in calls:
            with errors_of(call.exhibit.name):
                call.check()
    return calls


class _Maker:
    def __init__(
        self,
        folder: Folder,
        software: dict[str, str],
        hardware: str,
        where: dict[str, Any],
        announce: Callable[[str], None] | None,
    ) -> None:
        self.folder, self.software, self.hardware, self.where = folder, software, hardware, where
        self.announce = announce or (lambda _: None)
        self.results: dict[str, Result] = {}
        self.errors: dict[str, str] = {}
        self.computed: list[str] = []

    def make(self, call: Call) -> None:
        exhibit, folder = call.exhibit, self.folder
        try:
            fingerprint, before = call.fingerprint(self.software), folder.manifest.exhibits.get(exhibit.stem)
            if not (before and before.fingerprint == fingerprint and all(map(folder.is_intact, exhibit.outputs))):
                self._compute(call, fingerprint)
        except (InputError, ComputationError) as error:
            self.errors[exhibit.name] = str(error)
            folder.manifest.exhibits.pop(exhibit.stem, None)
            folder.remove(exhibit.outputs)  # They answer an earlier question.
            warnings.warn(f"{exhibit.name} failed: {error}", QgcWarning, stacklevel=3)
            return
        self.results[exhibit.name] = result = load(folder.path(exhibit.output("json")))
        for message in result.warnings:
            warnings.warn(f"{exhibit.name}: {message}", QgcWarning, stacklevel=3)

    def _compute(self, call: Call, fingerprint: str) -> None:
        exhibit, folder = call.exhibit, self.folder
        self.announce(exhibit.name)
        checkpoint, start = folder.checkpoint(fingerprint), time.perf_counter()
        was_resumed = checkpoint.exists()
        result = call.run(checkpoint, **self.where)
        made = Made(fingerprint, round(time.perf_counter() - start, 1), was_resumed, self.hardware)
        folder.manifest.exhibits.pop(exhibit.stem, None)  # Until all its files are new.
        folder.write(exhibit.output("json"), result.to_json())
        folder.write(exhibit.output("tex"), result.to_latex())
        folder.write(exhibit.output("pdf"), result._picture("pdf"))
        folder.manifest.exhibits[exhibit.stem] = made
        folder.save()
        self.computed.append(exhibit.name)


def _hardware(runner: RRunner) -> str:
    processor = platform.processor() or platform.machine()
    with contextlib.suppress(OSError, StopIteration):
        lines = Path("/proc/cpuinfo").read_text().splitlines()
        processor = next(line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    system = platform.system()
    with contextlib.suppress(OSError):
        system = platform.freedesktop_os_release()["PRETTY_NAME"]
    machine = f"{processor}, {available_cores()} cores, {psutil.virtual_memory().total / 2**30:.0f} GiB, {system}"
    return f"{machine}; " + ("the fits ran on another executor" if runner.executor else f"workers: {runner.workers}")
