"""From upload to diagnosed, on a real `serve`."""
