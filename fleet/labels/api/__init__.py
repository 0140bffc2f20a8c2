"""The REST routes for labels and fault classes."""
