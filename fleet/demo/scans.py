"""Turns the story into the scans that its printers would take, and says when they take them."""

import math
from dataclasses import dataclass
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np

from diagnosis import states
from diagnosis.files import PrintheadRows, Scan
from diagnosis.physics.simulator import REFERENCE_TEMPERATURE_C, Printhead, simulate
from fleet.demo.episodes import ECHO, seed_of
from fleet.demo.story import CHANNELS, HISTORY_HOURS, HOURS_BETWEEN_SCANS, DemoPrinter

# A profile of its own, so that a user's trial upload is never judged by the demo's model.
PROFILE = "Simulated printhead"
PRINTHEAD = Printhead(inertance_spread=0.01, resistance_spread=0.04, gain_spread=0.05)
INTERFERENCE = np.where(np.arange(PRINTHEAD.samples) // 17 % 2, 900, -900).astype(np.int16)  # a square wave, in counts
ECHO_DELAY, ECHO_SHARE = 40, 0.6  # in samples, and of the signal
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
        for slot, printhead in enumerate(printer.printheads):
            condition = printhead.condition(self.hour(moment))
            seed = seed_of(printhead.serial, moment.timestamp())
            temperature = ink_temperature_c(printer, moment)
            swamped, echoing = condition.state == states.UNKNOWN_FAULT, condition.state == ECHO
            simulated = simulate(
                PRINTHEAD,
                np.where(swamped | echoing, states.HEALTHY, condition.state),
                seed=seed,
                build_seed=seed_of(printhead.serial),
                severity=condition.severity,
                resistance_ratio=condition.resistance_ratio,
                temperature_c=temperature,
            )
            simulated.signals[swamped] += INTERFERENCE
            echo = ECHO_SHARE * simulated.signals[echoing, :-ECHO_DELAY]
            simulated.signals[echoing, ECHO_DELAY:] += echo.astype(np.int16)
            reading = round(np.random.default_rng(seed).normal(temperature, THERMOMETER_NOISE_C), 2)
            rows = slice(slot * CHANNELS, (slot + 1) * CHANNELS)
            signals.append(simulated.signals)
            printheads.append(PrintheadRows(printhead.serial, rows, reading, PROFILE))
        channel = np.tile(np.arange(CHANNELS, dtype=np.int32), len(printheads))
        return Scan(np.concatenate(signals), PRINTHEAD.sample_rate_hz, channel, tuple(printheads), moment)


def ink_temperature_c(printer: DemoPrinter, moment: datetime) -> float:
    """Follows the day at the printer's site."""
    local = moment.astimezone(ZoneInfo(printer.site.time_zone))
    days_from_warmest = (local.hour + local.minute / 60 - WARMEST_HOUR) / 24
    return REFERENCE_TEMPERATURE_C + DAILY_SWING_C * math.cos(2 * math.pi * days_from_warmest)
