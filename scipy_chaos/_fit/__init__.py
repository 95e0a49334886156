"""Global `least_squares` and `curve_fit`: SciPy's local fits, from carrier waves."""
