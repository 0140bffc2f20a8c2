from datetime import timedelta

import pytest

from fleet.maintenance.drying import drying_channels
from fleet.maintenance.outlook import refresh
from fleet.profiles.models import Profile
from tests.fleet.maintenance.history import at, clean, dry

RISING = [1.2, 1.4, 1.6, 1.8, 2.0, 2.2]


@pytest.mark.parametrize(("channel", "number"), [(None, 1), ([5, 70, 900], 70)])
def test_a_rising_channel_gets_a_time_and_a_range(printer, channel, number):
    [warning] = drying_channels(dry(printer, RISING, channel=channel).printhead_id)
    assert warning.channel == number
    assert warning.earliest < at(9) < warning.latest
    assert abs(warning.dry_at - at(9)) < timedelta(hours=1)


def test_the_profile_says_what_deeply_dried_is(printer):
    pk = dry(printer, RISING).printhead_id
    Profile.objects.update(fault_sizes={"deeply_dried": {"nozzle_resistance": [2.4, 10]}})
    refresh([pk])
    assert abs(drying_channels(pk)[0].dry_at - at(6)) < timedelta(hours=0.5)


def test_maintenance_ends_the_trend(printer):
    pk = dry(printer, RISING).printhead_id
    clean(5.5, "prefire")
    assert drying_channels(pk) == []


def test_a_prefire_that_did_not_help_leaves_the_warning(printer):
    pk = dry(printer, RISING).printhead_id
    clean(4.5, "prefire")
    assert len(drying_channels(pk)) == 1
    clean(4.5, "purge")
    assert drying_channels(pk) == []


def test_printheads_forecast_together_keep_their_own_warnings(printer, monkeypatch):
    histories = {"slow": RISING, "steady": [1.5] * 6, "fast": [1.2, 1.5, 1.8, 2.1, 2.4, 2.7], "newer": RISING[:5]}
    ids = [
        dry(printer, ratios, serial, channel=[0, 10 + place, 20]).printhead_id
        for place, (serial, ratios) in enumerate(histories.items())
    ]
    alone = [drying_channels(pk) for pk in ids]
    assert [len(warnings) for warnings in alone] == [1, 0, 1, 1]
    monkeypatch.setattr("fleet.maintenance.drying.RUN_CHANNELS", 2)
    refresh(ids)
    assert [drying_channels(pk) for pk in ids] == alone
