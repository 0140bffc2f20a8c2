import numpy as np
import pytest
from django.core.exceptions import ValidationError
from django.core.files.storage import default_storage
from django.utils import timezone

from fleet.labels.labelling import label_channels, label_picks, relabel, undo
from fleet.labels.models import Batch, Example
from fleet.labels.sets import read_set
from tests.factories import make_user
from tests.fleet.labels.scans import noise, stored_scan

pytestmark = pytest.mark.django_db


def labels(part, **which):
    return read_set(part.profile, **which).labels.tolist()


@pytest.mark.parametrize("signals", [noise(), noise() * 1e-50, noise().astype(np.int32) + 2**30])
def test_an_example_keeps_its_exact_waveform_when_its_scan_is_gone(signals):
    part = stored_scan(signals=signals, channel=[9, 3, 7, 5], ink_temperature_c=31.5)
    label_channels(part, [9, 5], "SDN", make_user("engineer"))
    default_storage.delete(part.scan.waveforms)
    with pytest.raises(ValidationError, match="no longer kept"):
        label_channels(part, [3], "healthy", None)
    part.scan.delete()
    found = read_set(part.profile)
    assert np.array_equal(found.signals, signals[[3, 0]])
    assert (found.channels.tolist(), found.printheads.tolist()) == ([5, 9], ["PH-1"] * 2)
    assert (found.labels.tolist(), found.ink_temperature_c.tolist()) == (["slightly_dried"] * 2, [31.5] * 2)


def test_undoing_spares_later_labels_and_every_past_set_can_be_rebuilt():
    part, ann, bob = stored_scan(), make_user("engineer"), make_user("engineer")
    seen = []

    def remember():
        seen.append((timezone.now(), read_set(part.profile).label_ids, labels(part)))

    remember()
    label_channels(part, [0], "healthy", ann)
    bulk = label_channels(part, [0, 1, 2, 3], "air_bubble", ann)
    remember()
    later = label_channels(part, [1], "fully_blocked", bob)
    relabel([part.examples.get(channel=3).pk], None, bob)
    remember()
    assert labels(part) == ["air_bubble", "fully_blocked", "air_bubble"]
    assert undo(bulk, ann) == 2
    remember()
    assert labels(part) == ["healthy", "fully_blocked"]
    undo(later, bob)
    assert labels(part) == ["healthy"]
    for moment, label_ids, then in seen:
        assert labels(part, at=moment) == labels(part, label_ids=label_ids) == then
    with pytest.raises(ValidationError, match="undone already"):
        undo(bulk, ann)


@pytest.mark.parametrize(
    ("channel", "label", "cause"),
    [(4, "healthy", "no channel 4"), (1, "soggy", "no class “soggy”"), (1, "unknown_fault", "is no label")],
)
def test_one_bad_pick_saves_nothing(channel, label, cause):
    first, second = stored_scan(), stored_scan()
    with pytest.raises(ValidationError, match=cause):
        label_picks([(first, 0, "healthy"), (second, channel, label)], None)
    assert not Example.objects.exists()
    assert not Batch.objects.exists()


def test_a_simulated_example_stays_simulated_when_a_person_relabels_it():
    part = stored_scan()
    label_channels(part, [0], "healthy", None, source="simulation")
    label_channels(part, [0], "air_bubble", make_user("engineer"))
    found = read_set(part.profile)
    assert (found.sources.tolist(), found.simulated.tolist()) == (["person"], [True])


def test_one_channel_is_one_group_across_scans():
    parts = [stored_scan(), stored_scan(), stored_scan(printhead="PH-2")]
    label_picks([(part, channel, "healthy") for part in parts for channel in (0, 1)], None)
    assert read_set(parts[0].profile).channel_groups.tolist() == [0, 1, 0, 1, 2, 3]


def test_a_thousand_labels_take_a_few_queries(django_assert_max_num_queries):
    part = stored_scan(signals=noise(1000))
    with django_assert_max_num_queries(12):
        label_channels(part, range(1000), "healthy", None)
