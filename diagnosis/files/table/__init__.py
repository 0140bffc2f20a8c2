"""Delimited text and workbooks. A table with a column a channel is handed to `diagnosis.files.traces`."""
