"""The package stays small enough to find one's way in."""

from pathlib import Path

from helpers import ROOT

import qgc_r as qgc

PACKAGE = Path(qgc.__file__).parent


def test_few_loose_modules():
    assert len(list(PACKAGE.glob("[a-z]*.py"))) <= 6


def test_no_folder_is_crowded():
    tops = (PACKAGE, ROOT / "tests", ROOT / "docs", ROOT / "r")
    folders = [folder for top in tops for folder in (top, *top.rglob("*")) if folder.is_dir()]
    sizes = {folder: sum(path.is_file() for path in folder.iterdir()) for folder in folders}
    assert {folder: size for folder, size in sizes.items() if size > 16 and folder.name != "__pycache__"} == {}
