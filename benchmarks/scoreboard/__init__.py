"""Says whether a change made the solvers better or worse; see ``--help``."""
