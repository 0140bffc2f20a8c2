"""What saving an import would add, and what it would leave out and why. Saving follows the same plan."""

from collections import Counter
from dataclasses import dataclass, field
from difflib import get_close_matches

from django.utils import timezone

from diagnosis.files import Scan, ScanError
from diagnosis.states import UNKNOWN_FAULT
from fleet.labels.examples import new_example
from fleet.labels.imports.reading import read_staged
from fleet.labels.labelling import label_classes
from fleet.labels.models import Example, StagedImport
from fleet.printers.models import Printhead

MOST_SIGNALS = 100_000  # in one import, which is held in memory

REASONS = {
    "unlabelled": "No label.",
    "unknown_fault": "Labelled as an unknown fault, which would teach a model nothing.",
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
    name: str
    error: str | None = None  # why none of it can be imported
    signals: int = 0
    notes: tuple[str, ...] = ()
    new: list[tuple[Example, str]] = field(default_factory=list)
    left_out: Counter[str] = field(default_factory=Counter)  # by the keys of `REASONS`
    unknown_classes: list[UnknownClass] = field(default_factory=list)

    @property
    def counts(self) -> dict[str, int]:
        return dict(Counter(name for _, name in self.new).most_common())


def preview(staged: StagedImport) -> list[FilePreview]:
    """It saves nothing. The examples in `new` have no id, unless an import of them was undone."""
    sorter, previews = _Sorter(staged), []
    for file in staged.files.select_related("fault_class"):
        try:
            previews.append(sorter.sort(file.name, read_staged(file, staged.profile)))
        except ScanError as error:
            previews.append(FilePreview(file.name, error=f"{error}."))
    return previews


class _Sorter:
    """Tells new signals from those in the set, and from those in earlier files of the import."""

    def __init__(self, staged: StagedImport) -> None:
        self.staged, self.classes = staged, [each.name for each in label_classes()]
        self.seen: dict[str, str] = {}
        examples = staged.profile.examples
        self.standing = dict(examples.exclude(label=None).values_list("digest", "fault_class__name"))
        undone = examples.filter(label=None, simulated=staged.simulated)
        self.undone = dict(undone.values_list("digest", "pk"))

    def sort(self, name: str, scan: Scan) -> FilePreview:
        assert scan.labels is not None
        if len(self.seen) + int((scan.labels != "").sum()) > MOST_SIGNALS:
            raise ScanError("signals", f"are too many: one import takes {MOST_SIGNALS:,} with labels")
        found, unknown = FilePreview(name, signals=scan.channels, notes=scan.notes), Counter[str]()
        ours = dict(
            Printhead.objects.filter(serial__in=[h.serial for h in scan.printheads]).values_list("serial", "pk")
        )
        taken_at = scan.taken_at
        if taken_at and timezone.is_naive(taken_at):
            taken_at = timezone.make_aware(taken_at)
        for row, (label, place) in enumerate(zip(scan.labels.tolist(), scan.printhead_index().tolist(), strict=True)):
            if label in ("", UNKNOWN_FAULT):
                found.left_out[label or "unlabelled"] += 1
                continue
            if label not in self.classes:
                unknown[label] += 1
                continue
            head = scan.printheads[place]
            example = new_example(
                scan.signals[row],
                profile=self.staged.profile,
                simulated=self.staged.simulated,
                origin=name,
                printhead_id=ours.get(head.serial),
                serial=head.serial,
                channel=int(scan.channel[row]),
                taken_at=taken_at,
                ink_temperature_c=head.ink_temperature_c,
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
        return found

    def _reason_to_leave_out(self, digest: str, label: str) -> str | None:
        if digest in self.seen:
            return "repeated" if self.seen[digest] == label else "contradictory"
        if digest in self.standing:
            return {label: "in_set", None: "withdrawn"}.get(self.standing[digest], "in_set_otherwise")
        return None
