"""Which fault? Each isolator gives flagged channels a log score for each of its classes."""
