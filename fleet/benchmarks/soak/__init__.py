"""The soak: printers upload while the service is killed at random, and must end as twins that were left alone."""
