"""The differences that a cross-check found."""

import pandas as pd
from matplotlib.axes import Axes

from qgc_r.results.plots.figure import axes_for

_FLOOR = 1e-17


def plot_differences(table: pd.DataFrame, tolerance: float, title: str, ax: Axes | None) -> Axes:
    ax = axes_for(ax, f"{title}: qgc against plain R")
    ax.plot(table["largest_difference"].clip(lower=_FLOOR), table["quantity"], "o", color="black")
    ax.axvline(tolerance, color="0.3", linestyle="--")
    ax.set(xscale="log", xlabel="Largest difference (dashed: tolerance; leftmost: zero)")
    ax.invert_yaxis()
    return ax
