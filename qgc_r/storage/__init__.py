"""What is written to disk: whole files, the result format and checkpoints."""
