"""How large a scan may be. Readers check a claimed size here before they allocate it."""

import math

from diagnosis.files.errors import ScanError, ScanTooLarge, shape_in_words

MIB = 2**20
MAX_DECODED_BYTES = 512 * MIB
MAX_FILE_BYTES = MAX_DECODED_BYTES + MIB  # room for the format's own headers
MAX_CHANNELS = 2_000_000
MAX_PRINTHEADS = 10_000
MIN_SAMPLES = 16
MAX_SAMPLES = 4_096
MAX_TRACE_VALUES = 10_000_000  # in an instrument's export, which is cut to a window on import
MAX_NAME_LENGTH = 100  # a serial or a profile
MAX_LABEL_LENGTH = 64


def file_too_large() -> ScanTooLarge:
    return ScanTooLarge("file", f"is larger than the limit of {MAX_DECODED_BYTES // MIB} MiB")


def check_decoded_size(field: str, size: int) -> None:
    if size > MAX_DECODED_BYTES:
        raise ScanTooLarge(field, f"takes the scan past the limit of {MAX_DECODED_BYTES // MIB} MiB once decoded")


def check_printhead_count(count: int) -> None:
    if count > MAX_PRINTHEADS:
        raise ScanTooLarge("printhead", f"has {count:,} printheads; the limit is {MAX_PRINTHEADS:,}")


def check_trace_size(values: int) -> None:
    if values > MAX_TRACE_VALUES:
        raise ScanTooLarge("signals", f"is a trace of more than {MAX_TRACE_VALUES:,} values; export a shorter record")


def check_trace_shape(channels: int, samples: int, *, whole: bool) -> None:
    check_trace_size(channels * samples)
    if whole:
        return
    if samples > MAX_SAMPLES:
        cause = f"is a trace of {samples:,} samples, and a scan has at most {MAX_SAMPLES:,}"
        raise ScanError("signals", f"{cause}; cut it to the ring-down on the import page")
    if samples < MIN_SAMPLES:
        raise ScanError("signals", f"is a trace of {samples} samples, and a scan needs at least {MIN_SAMPLES}")


def check_signals_shape(shape: tuple[int, ...]) -> None:
    if len(shape) not in (2, 3):
        wanted = "channels x samples, or printheads x channels x samples"
        raise ScanError("signals", f"must be {wanted}; its shape is {shape_in_words(shape)}")
    channels, samples = math.prod(shape[:-1]), shape[-1]
    if channels == 0:
        raise ScanError("signals", "has no channels")
    if channels > MAX_CHANNELS:
        raise ScanTooLarge("signals", f"has {channels:,} channels; the limit is {MAX_CHANNELS:,}")
    if not MIN_SAMPLES <= samples <= MAX_SAMPLES:
        cause = f"has {samples:,} samples a channel; it must have {MIN_SAMPLES} to {MAX_SAMPLES:,}"
        if len(shape) == 2 and MIN_SAMPLES <= channels <= MAX_SAMPLES:
            cause += " (if each column is a channel, transpose it)"
        raise ScanError("signals", cause)
    if len(shape) == 3:
        check_printhead_count(shape[0])
