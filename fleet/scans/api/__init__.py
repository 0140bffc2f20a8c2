"""The scan routes."""
