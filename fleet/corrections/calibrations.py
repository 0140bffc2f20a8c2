"""A profile names printheads by id in the record of its calibration. This keeps those ids true."""

from fleet.printers.models import Printhead
from fleet.profiles import versions
from fleet.profiles.models import Profile
from fleet.scans.doubts import profiles as doubts
from fleet.scans.models import PrintheadScan


def brought_by(target: Printhead, source: Printhead) -> list[int]:
    """The ids of the profiles that `target` was scanned under before `source` ever was."""
    parts = PrintheadScan.objects.filter(printhead__in=(source, target)).order_by("profile", "pk").distinct("profile")
    return [profile for profile, printhead in parts.values_list("profile", "printhead") if printhead == target.pk]


def follow(source: Printhead, target: Printhead) -> None:
    """In each profile whose first scan of `source` has gone to `target`."""
    left = Profile.objects.filter(pk__in=brought_by(target, source))
    for profile in map(versions.locked, left.order_by("pk")):
        profile.calibrated_on = sorted({target.pk if pk == source.pk else pk for pk in profile.calibrated_on})
        was_doubted = str(source.pk) in profile.unconfirmed
        former = profile.unconfirmed.pop(str(source.pk), None)
        # With no scan under another profile, it only seemed to have come from one.
        if was_doubted and target.scans.exclude(profile=profile).exists():
            profile.unconfirmed[str(target.pk)] = former
        profile.save(update_fields=["calibrated_on", "unconfirmed"])
        if was_doubted and not profile.unconfirmed and profile.doubt == doubts.NEWLY_MOVED:
            doubts.settle(profile)
