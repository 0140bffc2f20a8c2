"""Labelled examples, from which models are trained."""
