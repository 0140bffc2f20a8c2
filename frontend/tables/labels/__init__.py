"""The lists of the label pages."""
