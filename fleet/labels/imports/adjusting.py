"""Changes what is said of an import's files: of one, or of all at once."""

import math
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction

from diagnosis.errors import DiagnosisError
from fleet.labels.imports import windows
from fleet.labels.imports.preview import open_captures
from fleet.labels.imports.reading import Capture
from fleet.labels.imports.staging import hold_once_read
from fleet.labels.models import StagedImport

LARGEST_FACTOR = 1e15


@transaction.atomic
def adjust(staged: StagedImport, files: Collection[int] | None = None, **changes: Any) -> None:
    """`files` are ids; None is all. A change to None goes back to the suggestion. Files to which a change does not
    apply keep what they have; if it applies to none, or does not fit one, `ValidationError` is raised.

    `changes` are any of `fault_class`, `sample_rate_hz`, `columns` (names), `start_us`, and `gain` with `offset`.
    With `measured_on`, a file's id, `start_us` is on that file's axis, and the rest get the same delay after the pulse.
    """
    hold_once_read(staged)
    if absent := set(files or ()) - set(staged.files.values_list("pk", flat=True)):
        raise ValidationError({"files": f"This import has no file {min(absent)}."})
    everything = open_captures(staged)[0]
    captures = [capture for capture in everything if files is None or capture.file.pk in files]
    if not captures:
        raise ValidationError({"files": "None of these files could be read."})
    before = [_cut(capture) for capture in captures]
    if "sample_rate_hz" in changes:
        _set_rate(captures, changes["sample_rate_hz"])
    if "columns" in changes:
        _set_columns(captures, changes["columns"])
    if "start_us" in changes:
        _set_start(captures, changes["start_us"], _guide(everything, changes.get("measured_on")))
    for capture, cut in zip(captures, before, strict=True):
        _finish(capture, changes, moved=_cut(capture) != cut)


def _finish(capture: Capture, changes: Mapping[str, Any], moved: bool) -> None:
    if "fault_class" in changes:
        capture.file.fault_class = changes["fault_class"]
    if "gain" in changes:
        capture.file.gain, capture.file.offset = _scale(changes)
    elif moved:  # another stretch has another amplitude, and perhaps the other polarity
        capture.file.gain, capture.file.offset = None, 0
    # The suggestion moves with the labels, but a window must stay where its scale was settled.
    if capture.file.gain is not None and not capture.fits:
        capture.file.start_us = capture.start_us
    capture.file.save()


def _cut(capture: Capture) -> tuple[object, ...]:
    return capture.rate_hz, capture.start_us, capture.kept_names


def _set_rate(captures: Sequence[Capture], rate_hz: float | None) -> None:
    if not (lacking := [capture for capture in captures if capture.recording.sample_rate_hz is None]):
        raise ValidationError({"sample_rate_hz": "These files give their own sample rate."})
    for capture in lacking:
        if capture.file.sample_rate_hz != rate_hz:
            capture.file.sample_rate_hz, capture.file.start_us = rate_hz, None
            windows.survey(capture)


def _set_columns(captures: Sequence[Capture], names: Sequence[str] | None) -> None:
    known = {name for capture in captures for name in capture.recording.names}
    if names is not None and not names:
        raise ValidationError({"columns": "Keep at least one column."})
    if unknown := set(names or ()) - known:
        raise ValidationError({"columns": f"None of these files has a column “{min(unknown)}”."})
    for capture in captures:
        if names is None:
            capture.file.columns = None
        elif places := [place for place, name in enumerate(capture.recording.names) if name in names]:
            capture.file.columns = places


def _guide(captures: Sequence[Capture], pk: int | None) -> Capture | None:
    guide = next((capture for capture in captures if capture.file.pk == pk), None)
    if pk is not None and guide is None:
        raise ValidationError({"measured_on": f"This import has no readable file {pk}."})
    return guide


def _set_start(captures: Sequence[Capture], start_us: float | None, guide: Capture | None) -> None:
    if not (windowed := [capture for capture in captures if capture.has_window]):
        raise ValidationError({"start_us": "None of these files has a window to pick."})
    for capture in windowed:
        if start_us is None:
            capture.file.start_us = None
            continue
        capture.file.start_us = round(start_us + (windows.shift_us(guide, capture) if guide else 0), 3)
        try:
            capture.check_window()
        except DiagnosisError as error:
            raise ValidationError({"start_us": f"{capture.file.name}: {error}"}) from None


def _scale(changes: Mapping[str, Any]) -> tuple[float | None, float]:
    gain, offset = changes["gain"], changes.get("offset") or 0.0
    if gain is None:
        return None, 0.0
    if not 1 / LARGEST_FACTOR <= abs(gain) <= LARGEST_FACTOR:
        raise ValidationError({"gain": "The gain must lie between 1e-15 and 1e15, with either sign."})
    if not math.isfinite(offset) or abs(offset) > LARGEST_FACTOR:
        raise ValidationError({"offset": "The offset must lie between -1e15 and 1e15."})
    return gain, offset
