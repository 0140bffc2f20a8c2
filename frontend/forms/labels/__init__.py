"""The forms of the label pages."""
