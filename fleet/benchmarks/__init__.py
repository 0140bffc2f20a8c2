"""Benchmarks of the whole service. Each runs on scratch services of its own."""
