"""REST routes for what the fleet and printer pages show."""
