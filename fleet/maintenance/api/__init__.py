"""The REST routes of maintenance."""
