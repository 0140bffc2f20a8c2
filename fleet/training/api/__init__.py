"""REST routes for profiles, runs, versions and promotions."""
