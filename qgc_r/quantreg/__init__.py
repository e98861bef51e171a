"""The only code that knows of rpy2: R start-up, grid fits and worker processes."""
