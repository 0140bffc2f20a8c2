"""A stored scan's waveforms, opened for labelling. What stands in the way raises `ValidationError`."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager

from django.core.exceptions import ValidationError

from fleet.scans.models import PrintheadScan, Scan
from fleet.scans.waveforms import WaveformError, Waveforms, open_waveforms


@contextmanager
def waveforms_of(scan: Scan, if_gone: str) -> Iterator[Waveforms]:
    if not scan.waveforms:
        raise ValidationError(if_gone)
    try:
        with open_waveforms(scan.waveforms) as waveforms:
            yield waveforms
    except FileNotFoundError:
        raise ValidationError(if_gone) from None
    except WaveformError as error:
        raise ValidationError(str(error)) from error


def waveforms_to_label(part: PrintheadScan) -> AbstractContextManager[Waveforms]:
    return waveforms_of(part.scan, f"The waveforms of {part} are no longer kept, so its channels cannot be labelled.")
