"""Reliability targets: choosing the years that may fail, and proving the choice."""
