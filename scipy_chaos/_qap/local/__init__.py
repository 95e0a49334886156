"""The methods that improve one doubly stochastic matrix or one permutation."""
