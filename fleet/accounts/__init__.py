"""People, their roles, and hashed API tokens."""
