"""The simulated fleet, and what happens to it. Hours count from the demo's first start."""

import math
from dataclasses import dataclass, replace
from typing import Any

from fleet.demo.episodes import (
    Blockage,
    Bubbles,
    Cleaning,
    Condition,
    DeadSensor,
    Drying,
    Echoes,
    Episode,
    Interference,
    Starvation,
    Weakening,
    Wear,
    Wetting,
)
from fleet.demo.hardware import BANKED, TWO_ROWS, VISCOSITY, DemoProfile

CHANNELS = 512
HISTORY_HOURS = 7 * 24
HOURS_BETWEEN_SCANS = 3


@dataclass(frozen=True)
class DemoPrinthead:
    serial: str
    episodes: tuple[Episode, ...] = ()  # where two touch one channel, the later one wins
    viscosity: float = 1.0
    stuck_from: float = math.inf  # its sensor board sends the reading of this hour from then on
    replaced_at: float = math.inf  # by a sound one, and nobody tells the service

    def fitted(self, hour: float) -> "DemoPrinthead":
        """The printhead that is in its slot."""
        return self if hour < self.replaced_at else DemoPrinthead(f"{self.serial}2", viscosity=self.viscosity)

    def condition(self, hour: float) -> Condition:
        condition = Condition.healthy(self.serial, CHANNELS)
        for episode in self.episodes:
            episode.apply(condition, hour)
        return condition

    def cleanings(self, after: float, until: float) -> list[Cleaning]:
        return sorted(cleaning for episode in self.episodes for cleaning in episode.cleanings(after, until))


@dataclass(frozen=True)
class DemoSite:
    name: str
    time_zone: str


@dataclass(frozen=True)
class DemoPrinter:
    serial: str
    name: str
    site: DemoSite
    printheads: tuple[DemoPrinthead, ...]
    silent_from: float = math.inf
    profile: DemoProfile = BANKED
    clock_lost_at: float = math.inf  # its clock then starts again from 1970

    def having(self, ink: str, **changes: Any) -> "DemoPrinter":
        heads = (replace(head, **changes) if head.serial.endswith(ink) else head for head in self.printheads)
        return replace(self, printheads=tuple(heads))


def _printer(
    number: int,
    name: str,
    site: DemoSite,
    silent_from: float = math.inf,
    profile: DemoProfile = BANKED,
    **episodes: tuple[Episode, ...],
) -> DemoPrinter:
    """A printer with a printhead for each of the inks C, M, Y and K; `episodes` are by ink."""
    serial = f"SIM-{number}"
    printheads = tuple(DemoPrinthead(f"{serial}-{ink}", episodes.get(ink, ()), VISCOSITY[ink]) for ink in "CMYK")
    return DemoPrinter(serial, name, site, printheads, silent_from, profile)


ROTTERDAM = DemoSite("Rotterdam", "Europe/Amsterdam")
LEEDS = DemoSite("Leeds", "Europe/London")
CHICAGO = DemoSite("Chicago", "America/Chicago")

# The first printer of each profile starts sound, since its first scan calibrates it. Cleanings fall between two scans.
FLEET = (
    _printer(101, "Label press 1", ROTTERDAM),
    _printer(
        102,
        "Label press 2",
        ROTTERDAM,
        # Out of step, so that at any hour some nozzles are well on their way.
        C=(Drying(purge_at=20, idle_hours=46, share=0.014, worst_ratio=4),),
        M=(Drying(purge_at=44, idle_hours=46, share=0.014, worst_ratio=4),),
        K=(Drying(purge_at=4),),
    ),
    _printer(
        103,
        "Carton line",
        ROTTERDAM,
        C=(Wetting(around=120, wipe_at=5),),
        M=(Blockage(range(301, 307), since=-80, cleaned_at=(-41, -17)),),
        Y=(Echoes((23, 140, 262, 371, 490)),),
    ),
    _printer(201, "Textile line", LEEDS, C=(Bubbles(),), M=(Echoes((61, 118, 205, 333, 447)),), K=(Wear(since=-200),)),
    _printer(202, "Proofing press", LEEDS, silent_from=-31),
    _printer(
        301,
        "Book press",
        CHICAGO,
        M=(DeadSensor(channel=77, since=-110), Weakening((212, 388, 41, 467), since=-100)),
        Y=(Bubbles(share=0.001), Starvation(range(448, 480), since=-70, primed_at=-61)),
        K=(Echoes((9, 172, 280, 356, 415)),),
    ).having("C", stuck_from=-9),
    _printer(302, "Mail press", CHICAGO, profile=TWO_ROWS, C=(Interference(since=-30),)),
    replace(
        _printer(203, "Sign printer", LEEDS, K=(Blockage(range(90, 94), since=-110),)).having("K", replaced_at=-50),
        clock_lost_at=0,
    ),
)
