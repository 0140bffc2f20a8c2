"""Channel numbers as people write them: `0-15, 300, 480-511`."""

import re
from collections.abc import Iterable
from itertools import groupby

from django.core.exceptions import ValidationError
from django.utils.text import Truncator

_DASH = re.compile(r"(?<=[0-9]) ?[-–] ?(?=[0-9])")
_RANGE = re.compile(r"([0-9]{1,10})(?:-([0-9]{1,10}))?")


def parse_ranges(text: str, most: int) -> list[int]:
    """Ascending, and each once. Raises `ValidationError`, before it has listed more than `most`."""
    channels: set[int] = set()
    named = 0
    for word in _DASH.sub("-", " ".join(text.split())).replace(",", " ").replace(";", " ").split():
        if not (match := _RANGE.fullmatch(word)):
            shown = Truncator(word).chars(24)
            raise ValidationError(
                f"“{shown}” is not a channel or a range. Write whole numbers from 0, as in 0-15, 300."
            )
        first, last = int(match[1]), int(match[2] or match[1])
        if last < first:
            raise ValidationError(f"The range {word} runs backwards. Write {last}-{first}.")
        named += last - first + 1
        if named > most:
            raise ValidationError(f"Give at most {most:,} channels; {word} goes beyond that.")
        channels.update(range(first, last + 1))
    return sorted(channels)


def format_ranges(channels: Iterable[int], most: int | None = None) -> str:
    """What `parse_ranges` reads, unless it is cut short after `most` ranges."""
    groups = groupby(enumerate(sorted(channels)), lambda pair: pair[1] - pair[0])
    runs = [[channel for _, channel in group] for _, group in groups]
    text = ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs[:most])
    rest = 0 if most is None else sum(map(len, runs[most:]))
    return f"{text} and {rest:,} more" if rest else text
