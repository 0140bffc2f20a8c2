"""REST routes for people, and for the tokens of any owner."""
