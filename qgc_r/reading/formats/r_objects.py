"""R's .rds and .RData files, which R itself opens."""

from qgc_r.quantreg.r_data import read_r_table
from qgc_r.quantreg.runner import RRunner
from qgc_r.reading.cells import Cells
from qgc_r.reading.formats.base import File, Format
from qgc_r.reading.options import ReadOptions


def _read(file: File, options: ReadOptions) -> Cells:
    arguments = (file.content, file.suffix == ".rds", options.table or "", file.stem)
    return Cells.typed(RRunner().one(read_r_table, *arguments, cells=len(file.content)), first_number=0)


R_OBJECTS = Format(lambda file: file.suffix in (".rds", ".rdata", ".rda"), _read)
