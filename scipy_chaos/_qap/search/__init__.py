"""The default preset, a memetic algorithm: starts are polished and recombined in an elite pool."""
