"""MATLAB's `.mat` files, with a parser for each generation of the format."""
