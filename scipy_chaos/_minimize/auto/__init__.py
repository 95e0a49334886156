"""The method `auto`: chaotic multi-start, widened to a portfolio of searches."""
