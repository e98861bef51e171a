"""Files, calendars, transforms and lags."""
