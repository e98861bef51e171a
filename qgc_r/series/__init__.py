"""From a frame to a design: calendar, window, transform and lags."""
