"""How it is written: terminal, CSV, workbook and page."""
