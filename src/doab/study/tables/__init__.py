"""The study's tables and settings, each field declared once with its measure and meaning."""
