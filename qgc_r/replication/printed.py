"""The values that the paper prints."""

from importlib import resources

import pandas as pd

REPETITIONS = 2_000
DRAWS = 1_999
CORRELATION_PVALUES = {"sha": "0.009", "han": "<0.001", "kos": "0.014", "nik": "<0.001"}
# Figure 2: the critical values of expCUSUM for the first and the second break.
CUSUM_CRITICAL_VALUES = (0.2174, 0.2446)


def printed(name: str) -> pd.DataFrame:
    with (resources.files("qgc_r.replication") / "published" / f"{name}.csv").open() as stream:
        return pd.read_csv(stream)
