"""The records of the analyses."""
