"""Data to try the package on. All but the first are simulated."""

EXAMPLES = ("eustocks", "simulated", "gdp", "conditions", "uncertainty", "oil", "equity")
SIMULATED_CAUSAL_SPELL = ("2008-09-01", "2012-12-31")
