"""The only part that imports rpy2: finds R, starts it in a worker, and has quantreg make the fits."""
