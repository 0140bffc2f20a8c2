"""Excel workbooks, streamed as the cells that a CSV file would hold."""
