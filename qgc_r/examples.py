"""Data to try the package on."""

import numpy as np
import pandas as pd

from qgc_r.errors import require_choice
from qgc_r.quantreg.r_data import european_indices
from qgc_r.quantreg.runner import RRunner
from qgc_r.reading.timeline import row_numbers

EXAMPLES = ("eustocks", "simulated")
SIMULATED_CAUSAL_SPELL = ("2008-09-01", "2012-12-31")


def load_example(name: str = "eustocks") -> pd.DataFrame:
    """Daily prices: R's own `EuStockMarkets` ("eustocks"), or "simulated" ones with a known regime.

    "eustocks" has the DAX, SMI, CAC and FTSE from 1991 to 1998, without dates. In "simulated",
    yesterday's oil return moves today's stock return from 2008-09-01 to 2012-12-31 only, and most in
    the lower tail.
    """
    require_choice("name", name, EXAMPLES)
    if name == "simulated":
        return _simulated()
    frame = pd.DataFrame(RRunner().one(european_indices))
    return frame.set_axis(row_numbers(len(frame)))


def _simulated() -> pd.DataFrame:
    days = pd.bdate_range("2004-01-01", "2016-12-31", name="date")
    oil, noise = np.random.default_rng(0).standard_normal((2, len(days)))
    is_causal = (days >= SIMULATED_CAUSAL_SPELL[0]) & (days <= SIMULATED_CAUSAL_SPELL[1])
    push = is_causal * np.append(0.0, oil[:-1]).clip(-3, 3)
    stock = noise + push * (0.35 - 0.15 * noise)
    returns = pd.DataFrame({"oil": 0.02 * oil, "stock": 0.01 * stock}, index=days)
    return (100 * np.exp(returns.cumsum())).round(4)
