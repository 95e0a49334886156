"""Where pickles from version 0.1 look for `Simplex`."""

from .._continuous.bounds import Simplex

__all__ = ["Simplex"]
