"""Why a file is not a usable scan."""

from diagnosis.errors import DiagnosisError


class ScanError(DiagnosisError):
    """`field` is the scan's field at fault, or "file" for the file as a whole; `cause` says what is wrong with it."""

    def __init__(self, field: str, cause: str) -> None:
        super().__init__(field, cause)
        self.field = field
        self.cause = cause

    def __str__(self) -> str:
        return f"{self.field}: {self.cause}"


class ScanTooLarge(ScanError):
    """The scan is past a limit on size."""


def shown(value: object) -> str:
    """A value from a file as a message quotes it: short, and with nothing that a terminal would act on."""
    if isinstance(value, list | dict):
        return "a list" if isinstance(value, list) else "an object"
    text = repr(value[:60] if isinstance(value, str | bytes) else value)
    return text if len(text) <= 50 else f"{text[:47]}..."


def shape_in_words(shape: tuple[int, ...]) -> str:
    return " x ".join(f"{length:,}" for length in shape) or "one value"
