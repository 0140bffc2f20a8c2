"""A simulated fleet that uploads through the real REST route."""
