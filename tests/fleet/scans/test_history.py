from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from django.utils import timezone

from diagnosis.states import STATES
from fleet.scans import history, history_spells
from fleet.scans.history_spells import faulty_channels, find_spells
from fleet.scans.results import read_results
from tests.factories import make_result

EARLIEST = datetime(2000, 1, 1, tzinfo=UTC)
LETTERS = {".": "healthy", "b": "fully_blocked", "d": "deeply_dried"}


@pytest.fixture
def scans(printer):
    """A scan an hour from each row of letters. A space is a channel that the scan left out."""

    def scans(*rows):
        start = timezone.now() - timedelta(hours=len(rows))
        return [
            make_result(
                printer,
                states=[LETTERS[letter] for letter in row.replace(" ", "")],
                channel=[channel for channel, letter in enumerate(row) if letter != " "],
                taken_at=start + timedelta(hours=hour),
            )
            for hour, row in enumerate(rows)
        ]

    return scans


def since(part):
    return {row["channel"]: (row["since"], row["or_earlier"]) for row in faulty_channels(part, read_results(part))}


def test_spells_replay_to_each_channels_last_known_state(scans):
    letters = np.random.default_rng(4).choice(list("..bd "), (30, 6))
    letters[::3] = np.char.replace(letters[::3], " ", ".")
    letters[0] = list("  .b  ")
    spells = find_spells(history.diagnosed(scans(*map("".join, letters))[0].printhead_id))
    replayed, expected, now = np.zeros(letters.shape, int), [], [0] * 6
    for channel, state, first, end in zip(spells.channel, spells.state, spells.first, spells.end, strict=True):
        replayed[first:end, channel] += state
    for row in letters:
        now = [old if new == " " else STATES.index(LETTERS[new]) for old, new in zip(now, row, strict=True)]
        expected.append(now)
    assert replayed.tolist() == expected


def test_a_fault_dates_from_the_last_healthy_scan_whatever_its_kind(scans):
    parts = scans("bb..", "b.d.", "bb .", "bbb.")
    at = [part.taken_at for part in parts]
    assert since(parts[3]) == {0: (at[0], True), 1: (at[2], False), 2: (at[1], False)}
    assert since(parts[0])[1] == (at[0], True)


def test_a_fault_older_than_the_search_says_so(scans, monkeypatch):
    monkeypatch.setattr(history_spells, "MOST_SCANS_BACK", 2)
    parts = scans(".", "b", "b", "b")
    assert since(parts[3]) == {0: (parts[2].taken_at, True)}


def test_a_channels_history_skips_scans_that_left_it_out_or_expired(scans):
    parts = scans("..b", "..", " .d", ". ", "...")
    parts[0].arrays.delete()
    found = history.channel_history(parts[0].printhead_id, 2, EARLIEST)
    assert [(one.part_id, STATES[one.state], one.resistance_ratio) for one in found] == [
        (parts[2].pk, "deeply_dried", 2.5),
        (parts[4].pk, "healthy", None),
    ]


def test_a_long_history_samples_its_numbers_but_keeps_every_state(scans, monkeypatch):
    monkeypatch.setattr(history, "MOST_NUMBERS_UNPACKED", 2)
    found = history.channel_history(scans("b", ".", "d", "d")[0].printhead_id, 0, EARLIEST)
    assert [STATES[one.state][0] for one in found] == list("fhdd")
    assert [one.confidence for one in found] == [None, 0.9, None, 0.9]
