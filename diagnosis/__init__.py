"""Fault detection and isolation for inkjet channels: arrays in, arrays out."""
