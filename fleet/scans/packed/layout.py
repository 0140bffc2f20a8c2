"""What follows the header in format 2. The header adds `order`, `levels` (how many) and `block_rows`.

    ends      an int64 for each frame below, and one before them: where it ends, counted from the first frame
    template  a frame of int64s, one a sample
    weights   a frame of int16s, samples x `order`
    levels    a frame of the steps from each level to the next; empty with no levels
    channel   a frame for each 8,192 rows: int32 steps from each number to the next
    label     the same, if there are labels
    signals   a frame for each `block_rows` rows: what the prediction missed, samples x rows

`planes` describes a frame, and `prediction` the first three.
"""

from collections.abc import Iterator
from functools import cached_property
from itertools import accumulate, pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fleet.scans.packed import planes
from fleet.scans.packed.prediction import Predictor, Words, from_words, sparse_levels, to_words, word_size
from fleet.scans.waveform_header import INDEX, PACKED, Rows, StoredFile, encode_header

INDEX_ROWS = 8192
BLOCK_VALUES = 2**14  # what is unpacked to read one channel
RUN_BLOCKS = 16  # worked on at a time
ORDERS = (0, 3, 16)


class PackedRows:
    def __init__(self, file: StoredFile) -> None:
        self._file, header = file, file.header
        self._size, self._block_rows = word_size(file.dtype), header["block_rows"]
        self._width = file.samples * file.dtype.itemsize // self._size
        self._index_frames = -(-file.channels // INDEX_ROWS)
        self._first_block = 3 + self._index_frames * file.index_columns
        frames = self._first_block + -(-file.channels // self._block_rows)
        self._frames_at = 8 * (frames + 1)
        self._ends = np.frombuffer(file.read(0, self._frames_at), "<i8").tolist()

    def signals(self, first: int, count: int) -> NDArray[Any]:
        found, step = np.empty((count, self._file.samples), self._file.dtype), RUN_BLOCKS * self._block_rows
        predictor = self._predictor
        for start in range(0, count, step):
            rows = min(step, count - start)
            skipped, blocks = self._covering(self._first_block, self._block_rows, first + start, rows)
            residuals = [
                planes.decompress(frame, held * self._width, predictor.residual_size).reshape(-1, held)
                for frame, held in blocks
            ]
            words = predictor.restore(np.hstack(residuals)[:, skipped : skipped + rows])
            found[start : start + rows] = from_words(words, found.dtype)
        return found

    def index(self, column: int, first: int, count: int) -> NDArray[np.int32]:
        skipped, blocks = self._covering(3 + column * self._index_frames, INDEX_ROWS, first, count)
        return np.concatenate([_summed(frame, held, INDEX.itemsize) for frame, held in blocks])[skipped:][:count]

    @cached_property
    def _predictor(self) -> Predictor:
        (template, weights, levels), header = self._frames(0, 3), self._file.header
        order, count = header["order"], header["levels"]
        flat = planes.decompress(weights, self._width * order, 2) if order else np.empty(0)
        return Predictor(
            _summed(levels, count, self._size) if count else np.empty(0, f"<i{self._size}"),
            planes.decompress(template, self._width, 8).astype(np.int64),
            flat.astype(np.int64).reshape(self._width, order),
        )

    def _covering(self, base: int, size: int, first: int, count: int) -> tuple[int, list[tuple[bytes, int]]]:
        """The frames that hold these rows, each with its number of rows; and how many of those come before `first`."""
        start, end = first // size, -(-(first + count) // size)
        held = (min(size, self._file.channels - number * size) for number in range(start, end))
        return first - start * size, list(zip(self._frames(base + start, base + end), held, strict=True))

    def _frames(self, start: int, end: int) -> list[bytes]:
        ends = self._ends[start : end + 1]
        data = self._file.read(self._frames_at + ends[0], ends[-1] - ends[0])
        return [data[left - ends[0] : right - ends[0]] for left, right in pairwise(ends)]


def pack(file: StoredFile, rows: Rows) -> list[memoryview]:
    """The same scan in format 2, as consecutive pieces. Only the packed scan is ever whole in memory."""
    block_rows = max(BLOCK_VALUES // file.samples, 1)

    def runs() -> Iterator[Words]:
        for first, count in stretches(file.channels, RUN_BLOCKS * block_rows):
            yield to_words(rows.signals(first, count))

    blocks = list(stretches(file.channels, block_rows))
    sample = np.concatenate([to_words(rows.signals(*block)) for block in blocks[:: -(-len(blocks) // RUN_BLOCKS)]])
    levels = sparse_levels(sample, runs())
    predictor = min(
        (Predictor.fit(sample, levels, order) for order in ORDERS),
        key=lambda one: (
            sum(map(len, _blocks(one, sample, block_rows))) * file.channels / len(sample) + sum(map(len, _model(one)))
        ),
    )
    frames = _model(predictor)
    for column in range(file.index_columns):
        frames += [_steps(rows.index(column, *stretch)) for stretch in stretches(file.channels, INDEX_ROWS)]
    pieces, sizes = [b"".join(frames)], list(map(len, frames))
    for words in runs():
        frames = _blocks(predictor, words, block_rows)
        pieces.append(b"".join(frames))
        sizes += map(len, frames)
    added = {"format": PACKED, "order": predictor.weights.shape[1], "levels": len(levels), "block_rows": block_rows}
    ends = np.array([0, *accumulate(sizes)], "<i8").tobytes()
    return [memoryview(piece) for piece in (encode_header(file.header | added), ends, *pieces)]


def stretches(total: int, size: int) -> Iterator[tuple[int, int]]:
    """Each one's first row and length."""
    return ((first, min(size, total - first)) for first in range(0, total, size))


def _model(predictor: Predictor) -> list[bytes]:
    weights = planes.compress(predictor.weights.astype(np.int16)) if predictor.weights.size else b""
    return [planes.compress(predictor.template), weights, _steps(predictor.levels) if len(predictor.levels) else b""]


def _blocks(predictor: Predictor, words: Words, block_rows: int) -> list[bytes]:
    residuals = predictor.residuals(words)
    return [planes.compress(residuals[:, first : first + block_rows]) for first in range(0, len(words), block_rows)]


def _steps(numbers: Words) -> bytes:
    return planes.compress(np.diff(numbers, prepend=numbers.dtype.type(0)))


def _summed(frame: bytes, count: int, size: int) -> NDArray[Any]:
    return np.cumsum(planes.decompress(frame, count, size), dtype=f"i{size}")
