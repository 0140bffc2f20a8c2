"""The method of models in format version 1, which took a signal for one ring. It diagnoses, and no longer trains."""
