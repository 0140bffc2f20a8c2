"""Short histories of a printhead. Hours count from two days ago, and a letter stands for each channel's state."""

from dataclasses import replace
from datetime import timedelta

import numpy as np
from django.utils import timezone

from fleet.maintenance.log import log_maintenance
from fleet.printers.models import Printhead
from fleet.scans.results import read_results
from tests.factories import make_result, store_results

START = timezone.now().replace(microsecond=0) - timedelta(days=2)
LETTERS = {".": "healthy", "B": "fully_blocked", "s": "slightly_dried", "E": "empty_channel", "?": "no_signal"}
LETTERS |= {"W": "weak_actuator", "w": "wetted_nozzle"}


def at(hour):
    return START + timedelta(hours=hour)


def scan(printer, hour, letters, serial="PH-1", channel=None):
    return make_result(printer, serial, [LETTERS[letter] for letter in letters], at(hour), channel)


def clean(hour, action="purge", serial="PH-1"):
    return log_maintenance(action, printhead=Printhead.objects.get(serial=serial), performed_at=at(hour))[0][0]


def fail_to_clean(printer, letters, times=3, action="purge", serial="PH-1"):
    scan(printer, 0, letters, serial)
    for turn in range(times):
        clean(turn + 0.5, action, serial)
        scan(printer, turn + 1, letters, serial)


def dry(printer, ratios, serial="PH-1", channel=None):
    """The second channel has these resistance ratios, an hour apart."""
    for hour, ratio in enumerate(ratios):
        part = scan(printer, hour, ".s.", serial, channel)
        store_results({part: replace(read_results(part), resistance_ratio=np.array([1, ratio, 1]))})
    return part


def one_of_each(printer):
    """A printhead for each ranking, and a sound one."""
    fail_to_clean(printer, "BBB.", serial="worn")
    for hour, letters in ((0, "BBBB"), (1, "...."), (30, "EE..")):
        scan(printer, hour, letters, "sliding")
    dry(printer, [1.2, 1.4, 1.6, 1.8], "drying")
    scan(printer, 0, "....", "sound")
