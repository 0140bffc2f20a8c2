"""What the workers do with a scan: its diagnosis, and then its follow-up."""
