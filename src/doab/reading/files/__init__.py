"""From bytes to cells: text, workbooks, Arrow and tables in memory."""
