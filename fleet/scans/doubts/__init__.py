"""Why the service cannot vouch for a printer or a printhead: the record, and a module for each cause that it finds."""
