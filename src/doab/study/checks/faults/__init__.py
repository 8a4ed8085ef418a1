"""Faults that no single cell shows: they lie between the keys of a row, between rows, or between tables."""
