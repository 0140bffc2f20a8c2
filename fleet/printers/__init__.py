"""Sites, printers, printheads, and where each printhead has been installed."""
