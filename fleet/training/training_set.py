"""All that a run trains on, and the file that keeps it with the version."""

import io
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

from diagnosis.calibration.healthy import Waveform
from diagnosis.evaluation.cross_validation import Examples
from diagnosis.labels.levelling import RingLevel, levelled
from fleet.labels.sets import channel_groups
from fleet.training.models import VersionRecord


@dataclass(frozen=True, eq=False)
class TrainingSet:
    """A row a signal: the labelled ones, then the unlabelled. The fields keep their names in the file."""

    recorded: NDArray[Any]  # the signals as they were measured
    label: NDArray[np.str_]  # "" for none
    label_id: NDArray[np.int64]  # 0 for none, as are the next two
    example_id: NDArray[np.int64]
    part_id: NDArray[np.int64]
    simulated: NDArray[np.bool_]
    source_printhead: NDArray[np.str_]
    source_channel: NDArray[np.int64]
    source_ink_c: NDArray[np.float64]
    scan_level: NDArray[np.float64]  # (signals, 3): of the healthy channels in its scan; NaN if not known

    @classmethod
    def joined(cls, sets: list["TrainingSet"]) -> "TrainingSet":
        return cls(*(np.concatenate([getattr(part, field.name) for part in sets]) for field in fields(cls)))

    def signals_at(self, level: RingLevel, waveform: Waveform) -> NDArray[np.float64]:
        return levelled(waveform, self.recorded, self.scan_level, self.source_ink_c, level)

    def examples(self, signals: NDArray[Any], sample_rate_hz: float) -> Examples:
        groups = channel_groups(self.source_printhead, self.source_channel, self.example_id)
        return Examples(
            signals,
            self.label,
            self.source_printhead,
            groups,
            self.simulated,
            sample_rate_hz,
            self.source_channel,
            self.part_id,
        )

    def as_file(self, examples: Examples, temperature_c: float | None, held_out: NDArray[np.str_]) -> bytes:
        """A scan file for `train`, which passes over the fields that it does not know."""
        arrays: dict[str, Any] = vars(self) | {"signals": examples.signals, "sample_rate_hz": examples.sample_rate_hz}
        if temperature_c is not None:
            arrays["ink_temperature_c"] = temperature_c
        file = io.BytesIO()
        np.savez_compressed(file, held_out=held_out, **arrays)
        return file.getvalue()


def read_file(version_id: int) -> Any:
    """A version's training set by field; None for a calibrated version."""
    stored = VersionRecord.objects.filter(pk=version_id).values_list("training_set", flat=True).first()
    return None if stored is None else np.load(io.BytesIO(stored))
