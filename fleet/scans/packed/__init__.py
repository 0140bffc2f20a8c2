"""Waveform files in format 2: packed without loss, and still read a few channels at a time."""
