"""A staged file with what was said of it, and its signals at the profile's rate and length."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from diagnosis.arrays import Array
from diagnosis.errors import DiagnosisError
from diagnosis.labels.alignment import RingDown, Scale
from diagnosis.labels.resampling import resample, same_rate
from fleet.labels.imports.recording import Recording, open_recording
from fleet.labels.imports.reference import Reference
from fleet.labels.models import StagedFile
from fleet.profiles.models import Profile

SLACK_US = 1e-3  # a start is kept to the nanosecond
VOLTS = {"kV": 1e3, "V": 1.0, "mV": 1e-3, "uV": 1e-6, "\N{MICRO SIGN}V": 1e-6, "\N{GREEK SMALL LETTER MU}V": 1e-6}


@dataclass(eq=False)
class Capture:
    """A file that could be read. Times in µs are on its own axis."""

    file: StagedFile
    recording: Recording
    profile: Profile
    reference: Reference | None
    suggested_start_us: float = 0.0  # `windows.suggest` sets it

    @classmethod
    def of(cls, file: StagedFile, profile: Profile, reference: Reference | None) -> "Capture":
        if not file.is_read:
            raise DiagnosisError("The file has not been read yet.")
        if file.error:
            raise DiagnosisError(file.error)
        try:
            return cls(file, open_recording(file.path), profile, reference)
        except FileNotFoundError:
            raise DiagnosisError("The file is no longer here. Choose it again.") from None

    @property
    def rate_hz(self) -> float | None:
        return self.recording.sample_rate_hz or self.file.sample_rate_hz

    @property
    def fits(self) -> bool:
        """Whether it has the profile's rate and length already."""
        same_length = self.recording.samples == self.profile.samples
        return same_length and same_rate(self.rate_hz or 0, self.profile.sample_rate_hz)

    @property
    def has_window(self) -> bool:
        """Whether there is a window to pick."""
        return bool(self.rate_hz) and not self.fits and self.last_us - self.first_us > self.window_us - SLACK_US

    @property
    def first_us(self) -> float:
        return self.recording.start_s * 1e6

    @property
    def last_us(self) -> float:
        return self.first_us + (self.recording.samples - 1) / self._required_rate() * 1e6

    @property
    def window_us(self) -> float:
        return (self.profile.samples - 1) / self.profile.sample_rate_hz * 1e6

    @property
    def start_us(self) -> float:
        return self.suggested_start_us if self.file.start_us is None else self.file.start_us

    @property
    def rows(self) -> Array:
        """The signals to keep. Unless a person chose, those that ring, which leaves out a drive or trigger column."""
        if self.file.columns is not None:
            return np.array(self.file.columns, int)
        ringing = np.flatnonzero([bool(found) for found in self.file.ring_downs])
        return ringing if self.recording.names and len(ringing) else np.arange(self.recording.signals)

    @property
    def kept_names(self) -> list[str]:
        return [self.recording.names[row] for row in self.rows] if self.recording.names else []

    @property
    def labels(self) -> Array:
        """Of `rows`."""
        own, given = self.recording.labels[self.rows], self.file.fault_class
        return np.where(own == "", given.name, own) if given else own

    @property
    def ring_down(self) -> RingDown | None:
        """The typical one of `rows`."""
        surveyed = self.file.ring_downs
        found = [surveyed[row] for row in self.rows[self.rows < len(surveyed)] if surveyed[row]]
        return RingDown(*np.median(found, axis=0).tolist()) if found else None

    @property
    def unit(self) -> str:
        """Of what `read` gives."""
        units = {self.recording.units[row] for row in self.rows} if self.recording.units else {""}
        return "V" if not self.fits and units <= VOLTS.keys() else " and ".join(sorted(units - {""}))

    @property
    def scale(self) -> Scale | None:
        return None if self.file.gain is None else Scale(self.file.gain, self.file.offset)

    def read(self, rows: Sequence[int] | Array, first: int = 0, end: int | None = None) -> Array:
        """Samples as in the file, but in volts where an instrument wrote mV or µV, so that one gain serves all."""
        values, units = self.recording.read(rows, first, end), self.recording.units
        factors = np.array([VOLTS.get(units[row], 1.0) for row in rows] if units and not self.fits else [1.0])
        return values if (factors == 1).all() else values * factors[:, None]

    @cached_property
    def signals(self) -> Array:
        """(rows, the profile's samples), not yet scaled. Raises `DiagnosisError`."""
        if self.fits:
            return self.read(self.rows)
        self.check_window()
        rate, profile = self._required_rate(), self.profile
        start = np.clip(self.start_us, self.first_us, max(self.last_us - self.window_us, self.first_us))
        place = round((start - self.first_us) * rate / 1e6, 6)
        first = math.floor(place)
        window = self.read(self.rows, first, math.ceil(place + self.window_us * rate / 1e6) + 2)
        ring_hz = self.reference.ring_hz if self.reference else None
        return resample(window, rate, profile.sample_rate_hz, profile.samples, (place - first) / rate, ring_hz)

    def check_window(self) -> None:
        latest = self.last_us - self.window_us
        if latest < self.first_us - SLACK_US:
            raise DiagnosisError(
                f"It is too short: it lasts {self.last_us - self.first_us:,.6g} µs, "
                f"and the profile's signals last {self.window_us:,.6g} µs."
            )
        if not self.first_us - SLACK_US <= self.start_us <= latest + SLACK_US:
            raise DiagnosisError(
                f"A window from {self.start_us:.9g} µs does not fit in the trace. "
                f"Start it between {round(self.first_us, 3):.9g} and {round(latest, 3):.9g} µs."
            )

    def _required_rate(self) -> float:
        if self.rate_hz is None:
            raise DiagnosisError("The file gives no sample rate. Enter the one that it was recorded at.")
        return self.rate_hz
