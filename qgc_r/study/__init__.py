"""A study: one file of exhibits, run into a replication package."""
