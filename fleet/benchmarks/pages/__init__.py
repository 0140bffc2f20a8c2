"""Seeds a large fleet and times its pages."""
