"""Typed results: each table and figure declared once, with its unit and meaning. Nothing here reads the model."""
