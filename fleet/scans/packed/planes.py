"""Small whole numbers as one Zstandard frame, split into planes so that each has statistics of its own.

The frame holds a byte k; then each of the numbers' k lowest bits, packed eight to a byte; then each byte of what is
left, lowest first. The numbers are zigzagged (0, -1, 1, -2…) beforehand.
"""

from typing import Any

import numpy as np
import zstandard
from numpy.typing import NDArray

from fleet.scans.waveform_header import WaveformError

_LEVEL = 1  # noise has no repeats for a higher one to find


def compress(numbers: NDArray[np.signedinteger[Any]]) -> bytes:
    size, flat = numbers.itemsize, numbers.ravel()
    zigzag = ((flat << 1) ^ (flat >> (8 * size - 1))).astype(f"<u{size}")
    # Noise of over a byte would spill into the next plane, where it costs more than as plain bits.
    low = max(int(np.sort(zigzag[::7])[len(zigzag) // 8]).bit_length() - 7, 0) % 8
    bits = [np.packbits(((zigzag >> bit) & 1).astype(np.uint8)) for bit in range(low)]
    rest = (zigzag >> low).astype(f"<u{size}").view(np.uint8).reshape(-1, size).T
    frame = zstandard.ZstdCompressor(_LEVEL, write_checksum=True).compressobj()
    pieces = []
    for plane in (b"".join([bytes([low]), *(each.tobytes() for each in bits)]), *(each.tobytes() for each in rest)):
        pieces += [frame.compress(plane), frame.flush(zstandard.COMPRESSOBJ_FLUSH_BLOCK)]
    return b"".join([*pieces, frame.flush()])


def decompress(frame: bytes, count: int, size: int) -> NDArray[np.signedinteger[Any]]:
    """The `count` numbers, of `size` bytes each."""
    stride = -(-count // 8)
    try:
        data = np.frombuffer(zstandard.decompress(frame, max_output_size=1 + 7 * stride + count * size), np.uint8)
        low = int(data[0])
        rest = data[1 + low * stride :].reshape(size, count)
    except (zstandard.ZstdError, ValueError, IndexError) as error:
        raise WaveformError("The waveform file is damaged.") from error
    zigzag = np.ascontiguousarray(rest.T).view(f"<u{size}").ravel() << low
    for bit, plane in enumerate(data[1 : 1 + low * stride].reshape(low, stride)):
        zigzag |= np.unpackbits(plane, count=count).astype(zigzag.dtype) << bit
    return ((zigzag >> 1) ^ -(zigzag & 1)).astype(f"<i{size}")
