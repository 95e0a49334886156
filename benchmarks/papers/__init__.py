"""The experiments of the five papers, one module for each group of authors."""
