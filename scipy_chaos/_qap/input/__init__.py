"""Reads and checks what the user gave: matrices, seeds, a first guess, or a QAPLIB file."""
