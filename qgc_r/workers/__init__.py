"""Runs tasks in other processes, with deadlines and retries. It knows nothing of quantiles."""
