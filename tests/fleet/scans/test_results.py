from datetime import timedelta

import numpy as np
import pytest
from django.db import connection

from fleet.scans.models import CurrentResult
from fleet.scans.results import ChannelResults, read_results, write_results
from tests.factories import make_result


def query(sql):
    with connection.cursor() as cursor:
        cursor.execute(sql)
        return cursor.fetchall()


@pytest.mark.parametrize("step", [1, 7], ids=["all channels", "some channels"])
def test_results_read_back_and_take_at_most_16_bytes_a_channel(printer, step):
    count, random = 2048, np.random.default_rng(0)
    part = make_result(printer, states=["healthy"] * count)
    faulty = random.random(count) < 0.2
    written = ChannelResults(
        channel=np.arange(count) * step,
        state=(faulty * random.integers(1, 10, count)).astype(np.uint8),
        confidence=random.random(count),
        score=random.random(count),
        resistance_ratio=np.where(faulty, random.random(count), np.nan),
    )
    write_results({part: written})
    found = read_results(part)
    for name, values in vars(written).items():
        np.testing.assert_allclose(getattr(found, name), values, atol=5e-5, rtol=0)
    part.refresh_from_db()
    assert (part.faulty, sum(part.counts)) == (faulty.sum(), count)
    sizes = query(f"SELECT {', '.join(f'pg_column_size({name})' for name in vars(written))} FROM scans_channelarrays")
    assert sum(filter(None, sizes[0])) <= 16 * count


def test_the_view_has_a_row_a_channel(printer):
    make_result(printer, "A", ["healthy", "deeply_dried"])
    make_result(printer, "B", ["air_bubble"], channel=[40])
    assert query("SELECT printhead, channel, state, score, resistance_ratio FROM channel_diagnoses ORDER BY 1, 2") == [
        ("A", 0, "healthy", 0.2, None),
        ("A", 1, "deeply_dried", 5, 2.5),
        ("B", 40, "air_bubble", 5, None),
    ]


def test_a_late_scan_joins_the_history_without_becoming_current(printer):
    first = make_result(printer)
    make_result(printer, taken_at=first.taken_at - timedelta(hours=1))
    assert CurrentResult.objects.get().result == first
    latest = make_result(printer)
    assert CurrentResult.objects.get().result == latest
    assert latest.printhead.scans.count() == 3
