"""Turns the story into the scans that its printers would take, and says when they take them."""

import math
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from diagnosis import states
from diagnosis.files import PrintheadRows, Scan
from diagnosis.simulation import REFERENCE_TEMPERATURE_C, PrintheadType, simulate
from fleet.demo.episodes import ECHO, seed_of
from fleet.demo.hardware import ageing, gradient_c
from fleet.demo.story import CHANNELS, HISTORY_HOURS, HOURS_BETWEEN_SCANS, DemoPrinter, DemoPrinthead

INTERFERENCE_SHARE, INTERFERENCE_HALF_PERIOD = 0.55, 17  # a square wave: of the ring, and in samples
ECHO_SHARE, ECHO_DELAY = 0.6, 40  # of the ring, and in samples
EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
DAILY_SWING_C = 1.0
WARMEST_HOUR = 15
THERMOMETER_NOISE_C = 0.05


@dataclass(frozen=True)
class Timeline:
    """Ties the story's hours to the calendar."""

    start: datetime  # hour 0

    def hour(self, moment: datetime) -> float:
        return (moment - self.start) / timedelta(hours=1)

    def moment(self, hour: float) -> datetime:
        return self.start + timedelta(hours=hour)

    def scans_due(self, printer: DemoPrinter, latest: datetime | None, now: datetime) -> list[datetime]:
        """The times of a printer's regular scans after its `latest`, going back no further than the history does."""
        first = math.ceil((self.hour(now) - HISTORY_HOURS) / HOURS_BETWEEN_SCANS)
        last = math.floor(min(self.hour(now), printer.silent_from) / HOURS_BETWEEN_SCANS)
        moments = (self.moment(turn * HOURS_BETWEEN_SCANS) for turn in range(first, last + 1))
        return [moment for moment in moments if latest is None or moment > latest]

    def scan(self, printer: DemoPrinter, moment: datetime) -> Scan:
        signals, printheads = [], []
        kind, hour = printer.profile.kind, self.hour(moment)
        for slot, printhead in enumerate(head.fitted(hour) for head in printer.printheads):
            read_at = self.moment(printhead.stuck_from) if hour > printhead.stuck_from else moment
            temperature = ink_temperature_c(printer, read_at)
            seed = seed_of(printhead.serial, read_at.timestamp())
            signals.append(_signals(kind, printhead, self.hour(read_at), temperature, seed))
            reading = round(np.random.default_rng(seed).normal(temperature, THERMOMETER_NOISE_C), 2)
            rows = slice(slot * CHANNELS, (slot + 1) * CHANNELS)
            printheads.append(PrintheadRows(printhead.serial, rows, reading, printer.profile.name))
        channel = np.tile(np.arange(CHANNELS, dtype=np.int32), len(printheads))
        claimed = EPOCH + timedelta(hours=hour - printer.clock_lost_at) if hour >= printer.clock_lost_at else moment
        return Scan(np.concatenate(signals), kind.sample_rate_hz, channel, tuple(printheads), claimed)


def ink_temperature_c(printer: DemoPrinter, moment: datetime) -> float:
    """Follows the day at the printer's site."""
    local = moment.astimezone(ZoneInfo(printer.site.time_zone))
    days_from_warmest = (local.hour + local.minute / 60 - WARMEST_HOUR) / 24
    return REFERENCE_TEMPERATURE_C + DAILY_SWING_C * math.cos(2 * math.pi * days_from_warmest)


def _signals(
    kind: PrintheadType, printhead: DemoPrinthead, hour: float, temperature_c: float, seed: int
) -> NDArray[np.int16]:
    condition = printhead.condition(hour)
    swamped, echoing = condition.state == states.UNKNOWN_FAULT, condition.state == ECHO
    signals = simulate(
        kind,
        np.where(swamped | echoing, states.HEALTHY, condition.state),
        seed=seed,
        build_seed=seed_of(printhead.serial),
        severity=condition.severity,
        resistance_ratio=condition.resistance_ratio,
        temperature_c=temperature_c + gradient_c(printhead.serial, CHANNELS),
        viscosity=printhead.viscosity,
        ageing=ageing(printhead.serial, hour),
    ).signals
    square = np.where(np.arange(kind.samples) // INTERFERENCE_HALF_PERIOD % 2, 1, -1)
    signals[swamped] += (INTERFERENCE_SHARE * kind.converter.amplitude * square).astype(np.int16)
    rings = signals[echoing, kind.lost_samples : -ECHO_DELAY]
    echoes = ECHO_SHARE * (rings - rings.mean(axis=1, keepdims=True))
    signals[echoing, kind.lost_samples + ECHO_DELAY :] += echoes.astype(np.int16)
    return signals
