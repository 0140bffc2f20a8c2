class ServiceError(Exception):
    """A service cannot start or be reached. The message is for the person who runs Inkpulse."""
