"""The forms of a problem that the solver works on: reduced, relaxed and exact."""
