"""Figures that are allowed, but more likely a slip than meant. Each warning names its row and a remedy."""
