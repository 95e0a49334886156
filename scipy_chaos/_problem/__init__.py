"""Kept only because pickles from version 0.1 name this path."""
