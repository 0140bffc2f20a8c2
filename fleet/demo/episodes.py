"""What can happen to a simulated printhead, each as a function of time alone.

Time is in hours from the demo's first start, so its history is negative. The same hour always gives the same channels.
"""

import math
import zlib
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from diagnosis import states
from diagnosis.physics.faults import DEFAULT_FAULT_SIZES

PURGE, PRIME, WIPE, WIPE_AND_PURGE = "purge", "prime", "wipe", "wipe_and_purge"
ECHO = "echo"  # a state that no model knows until an admin names it


@dataclass(frozen=True, order=True)
class Cleaning:
    hour: float
    action: str


@dataclass(frozen=True, eq=False)
class Condition:
    """The truth about a printhead's channels at one time, as the simulator takes it."""

    serial: str
    state: NDArray[np.object_]
    severity: NDArray[np.float64]
    resistance_ratio: NDArray[np.float64]  # NaN where the state and severity decide it

    @classmethod
    def healthy(cls, serial: str, channels: int) -> "Condition":
        severity = np.random.default_rng(seed_of(serial, "severity")).uniform(0.2, 0.9, channels)
        return cls(serial, np.full(channels, states.HEALTHY, object), severity, np.full(channels, np.nan))

    def lots(self, purpose: str) -> NDArray[np.float64]:
        """A number from 0 to 1 for each channel, which is the same whenever it is drawn for this purpose."""
        return np.random.default_rng(seed_of(self.serial, purpose)).random(len(self.state))

    def put(self, channels: int | slice | NDArray[np.bool_], state: str) -> None:
        self.state[channels] = state
        self.resistance_ratio[channels] = np.nan


class Episode:
    def apply(self, condition: Condition, hour: float) -> None:
        raise NotImplementedError

    def cleanings(self, after: float, until: float) -> list[Cleaning]:
        return []


@dataclass(frozen=True)
class Drying(Episode):
    """The printer stands idle before each purge, and some nozzles dry, each at its own pace; most near the ends."""

    purge_at: float
    every: float = 48
    idle_hours: float = 21
    share: float = 0.1
    worst_ratio: float = 6  # of the quickest nozzle, just before the purge

    def apply(self, condition: Condition, hour: float) -> None:
        idle = (hour - self.purge_at) % self.every - (self.every - self.idle_hours)
        if idle <= 0:
            return
        exposure = 0.5 + 1.5 * np.linspace(-1, 1, len(condition.state)) ** 2
        dries = condition.lots("dries") < self.share * exposure
        ratio = self.worst_ratio ** ((0.2 + 0.8 * condition.lots("pace")) * idle / self.idle_hours)
        for state in states.DRIED:
            condition.put(dries & (ratio >= DEFAULT_FAULT_SIZES[state]["nozzle_resistance"][0]), state)
        condition.resistance_ratio[dries] = ratio[dries]

    def cleanings(self, after: float, until: float) -> list[Cleaning]:
        return [Cleaning(hour, PURGE) for hour in _repeats(self.purge_at, self.every, after, until)]


@dataclass(frozen=True)
class Blockage(Episode):
    """Debris blocks one neighbour after another, partly and then fully. Cleaning does not shift it."""

    channels: range
    since: float
    cleaned_at: tuple[float, ...] = ()
    hours_a_step: float = 7

    def apply(self, condition: Condition, hour: float) -> None:
        for place, channel in enumerate(self.channels):
            steps = (hour - self.since) / self.hours_a_step - place
            if steps >= 0:
                condition.put(channel, states.FULLY_BLOCKED if steps >= 2 else states.PARTIALLY_BLOCKED)

    def cleanings(self, after: float, until: float) -> list[Cleaning]:
        return [Cleaning(hour, WIPE_AND_PURGE) for hour in self.cleaned_at if after < hour <= until]


@dataclass(frozen=True)
class Wear(Episode):
    """Ever more nozzles clog. Each cleaning frees a smaller share of them, and those clog again within a day or two."""

    since: float
    cleaned_every: float = 36
    lifetime: float = 300  # hours until `final_share` of the channels have failed
    final_share: float = 0.2

    def apply(self, condition: Condition, hour: float) -> None:
        age = hour - self.since
        order = condition.lots("wears") / self.final_share
        fails_at = np.where(order < 1, self.lifetime * np.sqrt(order), np.inf)
        cleanings, since_cleaning = divmod(max(age, 0), self.cleaned_every)
        freed = (
            (fails_at <= age - since_cleaning)
            & (condition.lots("stubborn") < 1.3 * 0.68**cleanings)
            & (since_cleaning < self.cleaned_every * (0.2 + condition.lots("relapses")))
        )
        clogged = (fails_at <= age) & ~freed
        condition.put(clogged, states.PARTIALLY_BLOCKED)
        condition.put(clogged & (age - fails_at > 150 * condition.lots("closes")), states.FULLY_BLOCKED)

    def cleanings(self, after: float, until: float) -> list[Cleaning]:
        hours = _repeats(self.since, self.cleaned_every, max(after, self.since), until)
        return [Cleaning(hour, WIPE_AND_PURGE) for hour in hours]


@dataclass(frozen=True)
class Bubbles(Episode):
    """Now and then a channel draws in air, which dissolves by itself."""

    share: float = 0.004
    last_hours: float = 5

    def apply(self, condition: Condition, hour: float) -> None:
        condition.put(condition.lots(f"air {math.floor(hour / self.last_hours)}") < self.share, states.AIR_BUBBLE)


@dataclass(frozen=True)
class Starvation(Episode):
    """A stretch of channels runs out of ink until the printhead is primed."""

    channels: range
    since: float
    primed_at: float

    def apply(self, condition: Condition, hour: float) -> None:
        if self.since <= hour < self.primed_at:
            condition.put(slice(self.channels.start, self.channels.stop), states.EMPTY_CHANNEL)

    def cleanings(self, after: float, until: float) -> list[Cleaning]:
        return [Cleaning(self.primed_at, PRIME)] if after < self.primed_at <= until else []


@dataclass(frozen=True)
class Wetting(Episode):
    """Ink pools on the nozzle plate, and spreads to either side until the plate is wiped."""

    around: int  # the channel at which it starts
    wipe_at: float
    every: float = 48
    dry_hours: float = 10  # after each wipe
    channels_an_hour: float = 0.2  # to each side

    def apply(self, condition: Condition, hour: float) -> None:
        reach = ((hour - self.wipe_at) % self.every - self.dry_hours) * self.channels_an_hour
        condition.put(np.abs(np.arange(len(condition.state)) - self.around) < reach, states.WETTED_NOZZLE)

    def cleanings(self, after: float, until: float) -> list[Cleaning]:
        return [Cleaning(hour, WIPE) for hour in _repeats(self.wipe_at, self.every, after, until)]


@dataclass(frozen=True)
class Weakening(Episode):
    """One piezo after another cracks, and goes on losing strength."""

    channels: tuple[int, ...]
    since: float
    hours_apart: float = 25
    hours_to_worst: float = 200

    def apply(self, condition: Condition, hour: float) -> None:
        for place, channel in enumerate(self.channels):
            if (cracked := hour - self.since - place * self.hours_apart) >= 0:
                condition.put(channel, states.WEAK_ACTUATOR)
                condition.severity[channel] = min(0.2 + cracked / self.hours_to_worst, 0.9)


@dataclass(frozen=True)
class DeadSensor(Episode):
    channel: int
    since: float

    def apply(self, condition: Condition, hour: float) -> None:
        if hour >= self.since:
            condition.put(self.channel, states.NO_SIGNAL)


@dataclass(frozen=True)
class Interference(Episode):
    """A failing cable swamps the signals of ever more channels, with a shape that no fault of the ink has."""

    since: float
    channels_an_hour: float = 0.7
    most: int = 40

    def apply(self, condition: Condition, hour: float) -> None:
        count = min(self.most, int(max(hour - self.since, 0) * self.channels_an_hour))
        condition.put(slice(128, 128 + 4 * count, 4), states.UNKNOWN_FAULT)


@dataclass(frozen=True)
class Echoes(Episode):
    """A few channels ring a second time, as if the pulse came back from somewhere."""

    channels: tuple[int, ...]
    since: float = -120
    hours_apart: float = 20

    def apply(self, condition: Condition, hour: float) -> None:
        for place, channel in enumerate(self.channels):
            if hour >= self.since + place * self.hours_apart:
                condition.put(channel, ECHO)


def seed_of(*names: object) -> int:
    """Unlike `hash`, the same in every process."""
    return zlib.crc32(" ".join(map(str, names)).encode())


def _repeats(once: float, every: float, after: float, until: float) -> list[float]:
    first, last = (math.floor((hour - once) / every) for hour in (after, until))
    return [once + every * turn for turn in range(first + 1, last + 1)]
