"""Uploads, stored waveforms, the diagnosis task, and its results."""
