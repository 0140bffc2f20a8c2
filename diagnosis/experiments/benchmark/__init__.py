"""Accuracy and speed on our simulator, beside the paper's method and off-the-shelf tools."""
