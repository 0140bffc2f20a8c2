class UploadError(Exception):
    """Something did not reach the server. The message says why."""

    def __init__(self, message: str, status: int | None = None, retry_after: float = 0) -> None:
        super().__init__(message)
        self.status, self.retry_after = status, retry_after


class Refused(UploadError):
    """The content cannot be used, so sending it again cannot help."""


class Unavailable(UploadError):
    """The server is away or busy."""


class Misconfigured(UploadError):
    """The address, the token or the certificate is wrong, which says nothing of the content."""
