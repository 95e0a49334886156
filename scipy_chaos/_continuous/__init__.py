"""A continuous problem as the algorithms see it: its domain, evaluation and derivatives."""
