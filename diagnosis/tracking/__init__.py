"""Each channel against its own past: baselines, drift and forecasts."""
