"""Accuracy and speed on simulated signals, beside the paper's method and off-the-shelf tools."""
