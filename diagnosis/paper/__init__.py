"""The filter, detectors and isolators of van Peijpe et al., as published."""
