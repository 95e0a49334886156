"""Noisy objectives: finding that there is noise, and searching in spite of it."""
