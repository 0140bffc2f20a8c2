"""When printers are meant to be working, and when the service was there to hear them."""
