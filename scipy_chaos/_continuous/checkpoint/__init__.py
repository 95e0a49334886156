"""Checkpoints: a file of every evaluation, from which a killed run goes on."""
