"""Masks: a printhead's unused channels, and the bad ones that someone has accepted."""

from collections.abc import Iterable
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.text import Truncator

from fleet.accounts.models import User
from fleet.printers.models import Printhead
from fleet.scans.channel_ranges import format_ranges
from fleet.scans.history import LARGEST_CHANNEL
from fleet.scans.models import CurrentResult, Mask, MaskChange
from fleet.scans.results import read_results, set_masked_counts
from fleet.scans.signals import mask_changed

MOST_CHANNELS = 20_000  # of each kind; every scan of the printhead reads them
NAMED_RANGES = 12


def mask_of(printhead: Printhead) -> Mask:
    """An empty one, not stored, if it has none."""
    return Mask.objects.filter(pk=printhead.pk).first() or Mask(printhead=printhead)


def masked_channels(printhead_ids: Iterable[int]) -> dict[int, list[int]]:
    """Of both kinds, by printhead, in one query. One that never had a mask is left out."""
    return {mask.pk: mask.channels for mask in Mask.objects.filter(pk__in=list(printhead_ids))}


@transaction.atomic
def set_mask(printhead: Printhead, unused: Any, accepted: Any, by: User) -> Mask:
    """Replace the mask with these two lists. Statuses, alerts and advice follow in the same transaction."""
    wanted = {"unused": _checked("unused", unused), "accepted": _checked("accepted", accepted)}
    if both := set(wanted["unused"]) & set(wanted["accepted"]):
        cause = f"A channel cannot be both unused and accepted. In both lists: {format_ranges(both, NAMED_RANGES)}."
        raise ValidationError({"accepted": cause})
    mask = _locked_mask(printhead)
    summary = _summary(mask, wanted["unused"], wanted["accepted"])
    if not summary:
        return mask
    before = mask.channels
    mask.unused, mask.accepted = wanted["unused"], wanted["accepted"]
    current = CurrentResult.objects.filter(pk=printhead.pk).select_related("result").first()
    if current and (found := read_results(current.result)):
        set_masked_counts(mask, found)
    mask.save()
    change = MaskChange.objects.create(printhead=printhead, by=by, summary=summary)
    mask_changed.send(Mask, change=change, before=before, after=mask.channels)
    return mask


@transaction.atomic
def mask_channels(printhead: Printhead, channels: Iterable[int], kind: str, by: User) -> Mask:
    """Give these channels a `Mask.Kind`, or none if `kind` is empty, and leave the others as they are."""
    kinds = {**_locked_mask(printhead).kinds(), **dict.fromkeys(channels, kind)}
    unused, accepted = ([number for number in kinds if kinds[number] == each] for each in Mask.Kind)
    return set_mask(printhead, unused, accepted, by)


def _locked_mask(printhead: Printhead) -> Mask:
    """A scan holds this lock while it is judged, so it sees one mask throughout."""
    return mask_of(Printhead.objects.select_for_update(no_key=True).get(pk=printhead.pk))


def _checked(field: str, channels: Any) -> list[int]:
    if not isinstance(channels, list):
        raise ValidationError({field: "Give a list of channel numbers, such as [0, 1, 511]."})
    if len(channels) > MOST_CHANNELS:
        raise ValidationError({field: f"Give at most {MOST_CHANNELS:,} channels, not {len(channels):,}."})
    for channel in channels:
        if type(channel) is not int:  # True is an int too
            cause = "is not a whole number"
        elif channel < 0:
            cause = "is negative, and channels count from 0"
        elif channel > LARGEST_CHANNEL:
            cause = f"is beyond the largest channel number, {LARGEST_CHANNEL:,}"
        else:
            continue
        raise ValidationError({field: f"{Truncator(repr(channel)).chars(24)} {cause}."})
    return sorted(set(channels))


def _summary(old: Mask, unused: list[int], accepted: list[int]) -> str:
    """Empty if nothing changes."""
    changes = {
        "Marked as unused": set(unused) - set(old.unused),
        "Accepted": set(accepted) - set(old.accepted),
        "Unmasked": set(old.channels) - {*unused, *accepted},
    }
    return " ".join(f"{verb}: {format_ranges(channels)}." for verb, channels in changes.items() if channels)
