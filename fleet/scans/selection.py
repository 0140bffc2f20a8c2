"""A scan's channels, filtered. The counts say where each page lies, so only its printheads' arrays are read."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from diagnosis.files.diagnoses_csv import HEADER, Coded, csv_rows
from fleet.rest.errors import Gone
from fleet.scans.models import PrintheadScan
from fleet.scans.results import ChannelResults, read_many

_PARTS_A_QUERY = 16


class Selection:
    """The channels whose state's code is in `codes`, of diagnosed `parts` with their names. It can be paged."""

    def __init__(self, parts: Mapping[PrintheadScan, str], codes: Sequence[int], names: Mapping[int, str]) -> None:
        sizes = {part: sum(part.counts[code] for code in codes if code < len(part.counts)) for part in parts}
        self._sizes = {part: size for part, size in sizes.items() if size}
        self._printheads, self._codes, self._names = parts, codes, names

    def __len__(self) -> int:
        return sum(self._sizes.values())

    def __getitem__(self, page: slice) -> list[dict[str, Any]]:
        start, stop, _ = page.indices(len(self))
        rows_of, offset = {}, 0
        for part, size in self._sizes.items():
            if start < offset + size and offset < stop:
                rows_of[part] = slice(max(start - offset, 0), stop - offset)
            offset += size
        return [row for part, found in self._read(list(rows_of)) for row in self._rows(part, found[rows_of[part]])]

    def csv(self) -> Iterator[str]:
        yield HEADER
        for part, found in self._read(list(self._sizes)):
            state = Coded(self._names, found.state)
            yield from csv_rows(
                self._printheads[part], found.channel, state, found.confidence, found.score, found.resistance_ratio
            )

    def _read(self, parts: list[PrintheadScan]) -> Iterator[tuple[PrintheadScan, ChannelResults]]:
        for start in range(0, len(parts), _PARTS_A_QUERY):
            batch = parts[start : start + _PARTS_A_QUERY]
            results = read_many(batch)
            for part in batch:
                if (found := results.get(part.pk)) is None:
                    raise Gone("The scan's results by channel expired while they were being read.")
                yield part, found[np.isin(found.state, self._codes)]

    def _rows(self, part: PrintheadScan, found: ChannelResults) -> Iterator[dict[str, Any]]:
        for row in range(len(found)):
            yield {
                "printhead": self._printheads[part],
                "channel": int(found.channel[row]),
                "state": self._names[int(found.state[row])],
                "confidence": _number(found.confidence[row], 4),
                "score": _number(found.score[row], 6),
                "resistance_ratio": _number(found.resistance_ratio[row], 4),
            }


def _number(value: float, digits: int) -> float | None:
    """To as many digits as the CSV gives."""
    return float(f"{value:.{digits}g}") if np.isfinite(value) else None
