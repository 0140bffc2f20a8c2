"""Profiles, their model versions, and the classes of fault."""
