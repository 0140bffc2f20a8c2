"""Help with labelling: what to review, which labels to doubt, and how to line signals up."""
