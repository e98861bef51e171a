"""The package's README, with what the Data and Code Availability Standard asks for."""

import os
from collections.abc import Mapping, Sequence

from qgc_r.results.render.document import CITATION, Table
from qgc_r.results.render.plain import escaped_markdown, table_as_markdown
from qgc_r.study.file import ABOUT_A_FILE, ABOUT_THE_STUDY, DataFile, Study
from qgc_r.study.folder import Made, Manifest
from qgc_r.study.outcome import StudyResult
from qgc_r.study.runtime import WHEEL, container_pins

_TO_WRITE = "**STILL TO BE WRITTEN** by the authors, as `{key}` in study.toml"
_TEXT = """\
# Replication package: {title}

Authors: {authors}

`qgc run` writes this file from `study.toml`, which holds every setting. Make changes there.

## The one command

In this folder, with Docker:

```sh
docker build -t study . && docker run --rm --network none study
```

This computes every exhibit again from the data, and names each exhibit or data file that differs. Its exit status is
0 if none does. Only the build needs a network. With R, quantreg and qgc-r installed, `qgc verify .` does the same.

To make the files anew, delete `results` and run `qgc run study.toml`. In the container, that is:

```sh
docker run --rm --network none --user "$(id -u):$(id -g)" -v "$PWD:/data" study run study.toml
```

## Data availability and provenance

Statement about rights: {rights}

{data}

The files are read as they are. All preparation is stated in `study.toml`, and no derived data is stored.

## Computational requirements

- **Seed:** {seed}. Every exhibit uses it, and none depends on another or on the number of workers.
- **Hardware:** {hardware}
- **Measured run time:** {seconds} for all the exhibits below.

The results were made with:

{software}

The container has Debian 13 with R {R_DEB} and quantreg {QUANTREG_DEB}, the Python packages of `docker/runtime.lock`,
and the code that made the results, `{wheel}`.
Where its software differs from the list above, so may the last digits: numbers count as the same if they agree to
1e-9 of their size.

## Exhibits and their files

{exhibits}

The JSON has every number, the settings and the warnings. `report.html` shows all exhibits, and `pdflatex exhibits.tex`
sets them. `manifest.json` has the hash of each file.

## Licence

Of this package: {license}

qgc-r, in the wheel, is under the GPL, version 2 or later.

## References

{references}
"""


def still_to_write(study: Study) -> tuple[str, ...]:
    parts = [("", ABOUT_THE_STUDY, study.about), *((f" of {d.file}", ABOUT_A_FILE, d.about) for d in study.data)]
    lacking = ((", ".join(key for key in keys if key not in about), whose) for whose, keys, about in parts)
    return tuple(keys + whose for keys, whose in lacking if keys)


def readme(study: Study, outcome: StudyResult, manifest: Manifest, software: Mapping[str, str]) -> str:
    made = [manifest.exhibits[each.stem] for each in study.exhibits if each.name in outcome.results]
    exhibits = [
        [each.name, each.kind, ", ".join(each.outputs), _duration([manifest.exhibits[each.stem]])]
        if each.name in outcome.results
        else [each.name, each.kind, f"FAILED: {outcome.errors[each.name]}", ""]
        for each in study.exhibits
    ]
    return _TEXT.format(
        **{key: _said(study.about, key) for key in ABOUT_THE_STUDY},
        **container_pins(),
        data="\n\n".join(_data_file(each, manifest.data[each.file]) for each in study.data),
        seed=study.seed,
        hardware=escaped_markdown(" / ".join(dict.fromkeys(each.hardware for each in made))),
        seconds=_duration(made),
        software=_table(["Software", "Version"], list(software.items())),
        wheel=WHEEL,
        exhibits=_table(["Exhibit", "Kind", "Files", "Time"], exhibits),
        references="\n".join(f"- {reference}" for reference in CITATION),
    )


def _said(about: Mapping[str, str], key: str) -> str:
    return escaped_markdown(about[key]) if key in about else _TO_WRITE.format(key=key)


def _data_file(data: DataFile, digest: str) -> str:
    lines = [f"- **{key.capitalize()}:** {_said(data.about, key)}" for key in ABOUT_A_FILE]
    lines.append(f"- **SHA-256:** `{digest}`")
    if os.path.isabs(data.file) or os.path.normpath(data.file).startswith(("..", "~")):
        lines.append("- **Not in this package:** the file lies outside its folder.")
    return "\n".join([f"### {escaped_markdown(data.file)}\n", *lines])


def _duration(made: Sequence[Made]) -> str:
    seconds = sum(each.seconds for each in made)
    amount = f"{seconds:.1f} seconds" if seconds < 120 else f"{seconds / 60:,.0f} minutes"
    return f"more than {amount} (resumed)" if any(each.was_resumed for each in made) else amount


def _table(columns: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    return table_as_markdown(Table("", columns, rows, frozenset(range(len(columns)))))
