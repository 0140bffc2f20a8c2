"""Labelled files are staged, previewed, and only then saved."""
