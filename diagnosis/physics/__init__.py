"""The lumped model of a channel, its pulse and its faults, and a simulator of that model."""
