"""Tells a real change of a value from rounding, as when a sum is taken in another order."""

# These allow for single precision, as a share of the value, and near a value of zero, as a share
# of the values' usual size.
_JITTER, _JITTER_AT_ZERO = 1e-6, 1e-9
# A large offset must not hide a change that is this share of a typical difference between values.
_SIZEABLE, _ROUNDING = 1e-3, 1e-13


def beyond_rounding(gap: float, size: float, scale: float) -> bool:
    """Say whether a value of some `size` has changed by `gap`; `scale` is a typical difference."""
    if gap > max(_SIZEABLE * scale, _ROUNDING * size):
        return True
    return gap > max(_JITTER * size, _JITTER_AT_ZERO * min(scale, 1))
