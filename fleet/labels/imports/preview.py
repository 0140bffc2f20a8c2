"""What saving an import would add, and what it would leave out and why. Saving follows the same plan."""

from collections import Counter
from dataclasses import dataclass, field
from difflib import get_close_matches

import numpy as np
from django.utils import timezone

from diagnosis.errors import DiagnosisError
from diagnosis.files import limits
from diagnosis.labels.alignment import Scale
from diagnosis.labels.resampling import same_rate
from diagnosis.model import Model
from diagnosis.states import NO_SIGNAL, UNKNOWN_FAULT
from fleet.labels.examples import new_example
from fleet.labels.imports import windows
from fleet.labels.imports.reading import Capture
from fleet.labels.imports.reference import reference_of
from fleet.labels.imports.scales import ScaleGroup, group_by_scale
from fleet.labels.labelling import label_classes
from fleet.labels.models import Example, StagedFile, StagedImport
from fleet.printers.models import Printhead
from fleet.profiles.models import Profile

MOST_SIGNALS = 100_000  # in one import, which is held in memory
MOST_DIAGNOSED = 256  # of one file, for its preview

REASONS = {
    "unlabelled": "No label.",
    "unknown_fault": "Labelled as an unknown fault, which would teach a model nothing.",
    "gap": "Values are missing or over range within the window.",
    "repeated": "The same as an earlier signal of this import, with the same label.",
    "contradictory": "The same as an earlier signal of this import with another label. The first label is used.",
    "in_set": "In the set already, with the same label.",
    "in_set_otherwise": "In the set already with another label, which stays.",
    "withdrawn": "Withdrawn from the set by a person, whose decision stands.",
}


@dataclass(frozen=True)
class UnknownClass:
    name: str
    count: int
    suggestion: str | None  # a class with nearly this name


@dataclass
class FilePreview:
    file: StagedFile
    capture: Capture | None = None  # None if it could not be read
    error: str | None = None  # why none of it can be imported
    notes: list[str] = field(default_factory=list)
    diagnosed: dict[str, int] = field(default_factory=dict)  # by the live model, once the scale is settled
    new: list[tuple[Example, str]] = field(default_factory=list)
    left_out: Counter[str] = field(default_factory=Counter)  # by the keys of `REASONS`
    unknown_classes: list[UnknownClass] = field(default_factory=list)

    @property
    def name(self) -> str:
        return self.file.name

    @property
    def signals(self) -> int:
        return len(self.capture.rows) if self.capture else 0

    @property
    def counts(self) -> dict[str, int]:
        return dict(Counter(name for _, name in self.new).most_common())


@dataclass(frozen=True)
class Preview:
    files: list[FilePreview]
    scales: list[ScaleGroup]

    @property
    def unsettled(self) -> list[ScaleGroup]:
        return [group for group in self.scales if not group.resolved]


def open_captures(staged: StagedImport) -> tuple[list[Capture], list[FilePreview]]:
    """The readable files with their suggested windows, and a blank preview of every file. No signal is read yet."""
    reference, files = reference_of(staged.profile), []
    for file in staged.files.select_related("fault_class"):
        try:
            files.append(FilePreview(file, Capture.of(file, staged.profile, reference)))
        except DiagnosisError as error:
            files.append(FilePreview(file, error=str(error)))
    captures = [file.capture for file in files if file.capture]
    windows.suggest(captures)
    return captures, files


def cut(staged: StagedImport) -> Preview:
    """The first half of `preview`: windows and scales, but no examples."""
    files, usable, labelled = open_captures(staged)[1], [], 0
    for file in files:
        if capture := file.capture:
            file.notes, count = _notes(capture), int((capture.labels != "").sum())
            try:
                if labelled + count > MOST_SIGNALS:
                    raise DiagnosisError(f"There are too many signals: one import takes {MOST_SIGNALS:,} with labels.")
                if not count and capture.rate_hz:
                    raise DiagnosisError("It has no label. Choose one for it.")
                labelled += count if len(capture.signals) else 0
                usable.append(capture)
            except DiagnosisError as error:
                file.error = str(error)
    return Preview(files, group_by_scale(usable))


def preview(staged: StagedImport) -> Preview:
    """It saves nothing. The examples in `new` have no id, unless an import of them was undone."""
    plan, sorter = cut(staged), _Sorter(staged)
    unsettled = {pk for group in plan.unsettled for pk in group.files}
    for file in plan.files:
        if (capture := file.capture) and not file.error:
            sorter.sort(file, capture)
            if capture.reference and file.file.pk not in unsettled:
                file.diagnosed = _diagnosed(capture, capture.reference.model)
    return plan


def _diagnosed(capture: Capture, model: Model) -> dict[str, int]:
    recording, rows = capture.recording, capture.rows[:MOST_DIAGNOSED]
    signals = (capture.scale or Scale()).apply(capture.signals[:MOST_DIAGNOSED])
    found = model.diagnose(signals, channel=recording.channel[rows], printhead=recording.printhead[rows])
    return dict(Counter(found.state.tolist()).most_common())


def _notes(capture: Capture) -> list[str]:
    recording, ours = capture.recording, capture.profile.name
    others = sorted({name for _, _, name in recording.printheads if name and name != ours})
    notes = [f"The file says that it is of the profile “{name}”, not “{ours}”." for name in others[:3]]
    if capture.rate_hz and not capture.fits and (fitting := _profile_that_fits(capture.rate_hz, recording.samples)):
        notes.append(f"It has the rate and length of the profile “{fitting.name}”. Is this the right profile?")
    if capture.has_window and not capture.ring_down and capture.file.start_us is None:
        notes.append("No ring-down was found in it, so the window is a guess. Check it on the plot.")
    if windows.starts_in_pulse(capture) and (found := capture.ring_down) and capture.reference:
        end_us = capture.first_us + found.free_s * 1e6
        part = "A window whose used part" if capture.reference.used.start else "A window that"
        notes.append(f"The pulse seems to last until {end_us:,.2f} µs. {part} holds any of it looks faulty.")
    return [*recording.notes, *notes]


def _profile_that_fits(rate_hz: float, samples: int) -> Profile | None:
    profiles = Profile.objects.filter(samples=samples, archived_at=None) if samples <= limits.MAX_SAMPLES else ()
    return next((profile for profile in profiles if same_rate(profile.sample_rate_hz, rate_hz)), None)


class _Sorter:
    """Tells new signals from those in the set, and from those in earlier files of the import."""

    def __init__(self, staged: StagedImport) -> None:
        self.staged, self.classes = staged, [each.name for each in label_classes()]
        self.seen: dict[str, str] = {}
        examples = staged.profile.examples
        self.standing = dict(examples.exclude(label=None).values_list("digest", "fault_class__name"))
        undone = examples.filter(label=None, simulated=staged.simulated)
        self.undone = dict(undone.values_list("digest", "pk"))

    def sort(self, found: FilePreview, capture: Capture) -> None:
        recording, scale, unknown = capture.recording, capture.scale or Scale(), Counter[str]()
        serials = [serial for serial, _, _ in recording.printheads]
        ours = dict(Printhead.objects.filter(serial__in=serials).values_list("serial", "pk"))
        taken_at, resampled = recording.moment, not capture.fits
        if taken_at and timezone.is_naive(taken_at):
            taken_at = timezone.make_aware(taken_at)
        for row, label, signal in zip(capture.rows.tolist(), capture.labels.tolist(), capture.signals, strict=True):
            if label in ("", UNKNOWN_FAULT):
                found.left_out[label or "unlabelled"] += 1
                continue
            if label not in self.classes:
                unknown[label] += 1
                continue
            if resampled and label != NO_SIGNAL and not np.isfinite(signal).all():
                found.left_out["gap"] += 1
                continue
            serial, temperature, _ = recording.printheads[recording.printhead[row]]
            example = new_example(
                scale.apply(signal),
                profile=self.staged.profile,
                simulated=self.staged.simulated,
                origin=", ".join([found.name, *recording.names[row : row + 1]]),
                printhead_id=ours.get(serial),
                serial=serial,
                # An instrument's inputs are not the printhead's channels.
                channel=None if recording.names and not serial else int(recording.channel[row]),
                taken_at=taken_at,
                ink_temperature_c=temperature,
            )
            if reason := self._reason_to_leave_out(example.digest, label):
                found.left_out[reason] += 1
            else:
                example.pk, self.seen[example.digest] = self.undone.get(example.digest), label
                found.new.append((example, label))
        found.unknown_classes = [
            UnknownClass(label, count, next(iter(get_close_matches(label, self.classes, 1, 0.75)), None))
            for label, count in unknown.most_common()
        ]

    def _reason_to_leave_out(self, digest: str, label: str) -> str | None:
        if digest in self.seen:
            return "repeated" if self.seen[digest] == label else "contradictory"
        if digest in self.standing:
            return {label: "in_set", None: "withdrawn"}.get(self.standing[digest], "in_set_otherwise")
        return None
