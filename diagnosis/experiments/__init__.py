"""Measurements of the method on simulated signals."""
