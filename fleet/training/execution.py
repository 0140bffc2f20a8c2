"""What a worker does with a run."""

import hashlib
import platform
from collections import Counter
from contextlib import suppress
from importlib.metadata import PackageNotFoundError, version
from typing import Any

import numpy as np
from django.db import transaction
from numpy.typing import NDArray

import diagnosis
from diagnosis.calibration.healthy import Waveform
from diagnosis.errors import TrainingError
from diagnosis.evaluation.cross_validation import Rival, train_and_evaluate
from diagnosis.labels.levelling import RingLevel, waveform_of
from diagnosis.model import Model
from fleet.profiles import versions
from fleet.profiles.models import ModelVersion
from fleet.training import changes, jobs, recent
from fleet.training.gathering import gather
from fleet.training.models import Run, VersionRecord
from fleet.training.training_set import TrainingSet, read_file

LIBRARIES = ("inkpulse", "numpy", "scipy")
SCANS_TRIED = 3
GATHERED, EVALUATED = 0.05, 0.9  # progress


def execute(run: Run) -> None:
    if run.reproduces:
        jobs.report(run, GATHERED, "Training again")
        identical, outcome = reproduce(run.reproduces)
        jobs.finish(run, identical=identical, outcome=outcome)
    else:
        _train(run)


def reproduce(original: ModelVersion) -> tuple[bool, str]:
    """Whether the version's record gives its file again, byte for byte, and what that means."""
    stored = read_file(original.pk)
    places = {"channel": stored["source_channel"], "printhead": stored["part_id"]}
    again = diagnosis.train(
        stored["signals"], float(stored["sample_rate_hz"]), stored["label"], **original.options, **places
    )
    if versions.as_file(again) == bytes(original.file):
        return True, "Training it again gave the same model, byte for byte."
    then, now = original.record.libraries, libraries()
    changed = [f"{name} was {old} and is {now.get(name)}" for name, old in then.items() if now.get(name) != old]
    cause = "; ".join(changed) or "the libraries are the same, but another processor may round otherwise"
    if not original.findings:
        cause = "it was trained by the method of an earlier release"
    models = (versions.load_model(original.pk), again)
    before, after = (model.diagnose(stored["signals"], **places).state for model in models)
    differ = f"{np.sum(before != after):,} of {len(before):,} training signals get another diagnosis"
    return False, f"Training it again gave another file ({cause}). {differ}."


def libraries() -> dict[str, str]:
    found = {"python": platform.python_version()}
    for name in LIBRARIES:
        try:
            found[name] = version(name)
        except PackageNotFoundError:  # run from a source tree
            found[name] = "not installed"
    return found


def _train(run: Run) -> None:
    profile = run.profile
    live_version = profile.live_version
    live = versions.load_model(live_version.pk) if live_version else None
    waveform = _waveform(run, live)
    found = gather(profile, waveform, run.options["seed"], lambda: jobs.report(run, 0, "Collecting labels and signals"))
    if not len(found.label):
        raise TrainingError("There is nothing to train on: this profile has no labels, and no scans with waveforms.")
    # With no scan to go by, a model of the signals as they are must say where their ring lies.
    waveform = waveform or _trained_waveform(
        run, found.recorded, found.label, channel=found.source_channel, printhead=found.part_id
    )
    level = _common_level(found, waveform)
    examples = found.examples(found.signals_at(level, waveform), profile.sample_rate_hz)
    rival = _rival(found, waveform, live, live_version.pk) if live and live_version else None
    result = train_and_evaluate(
        examples,
        run.options | {"ink_temperature_c": level.temperature_c},
        compare_all=run.compare_all,
        rival=rival,
        progress=lambda share, step: jobs.report(run, GATHERED + share * (EVALUATED - GATHERED), step),
    )
    evaluation: dict[str, Any] = result.report | {"live_version": None, "changes": None}
    if live and live_version:
        evaluation["live_version"] = {"id": live_version.pk, "number": live_version.number}
        evaluation["changes"] = changes.preview(
            profile, live, result.model, lambda: jobs.report(run, EVALUATED, "Trying it on recent scans")
        )
    if rival and (seen := int(rival.seen.sum())):
        evaluation["notes"].append(
            f"The live version was trained on {seen:,} of these labels. So that this does not flatter it, "
            "it is scored there by what it said when they were held out in its own run, if they were."
        )
    file = found.as_file(examples, level.temperature_c, result.held_out)
    counts = Counter(found.label.tolist())
    with transaction.atomic():
        made = versions.add_version(profile, result.model, ModelVersion.Source.TRAINING, run.created_by)
        VersionRecord.objects.create(
            version=made,
            training_set=file,
            digest=hashlib.sha256(file).hexdigest(),
            unlabelled=counts.pop("", 0),
            label_counts=dict(counts),
            libraries=libraries(),
            evaluation=evaluation,
        )
        jobs.finish(run, version=made)


def _waveform(run: Run, live: Model | None) -> Waveform | None:
    """What measures the scans' levels: the live model's, or one from the latest scan if that model is too old."""
    if live is None:
        return None
    if own := waveform_of(live):
        return own
    for stored in recent.read(recent.recent_parts(run.profile, SCANS_TRIED, each=1)):
        with suppress(TrainingError):
            return _trained_waveform(run, stored.signals, None, channel=stored.channel)
    return None


def _trained_waveform(run: Run, signals: NDArray[Any], labels: NDArray[np.str_] | None, **places: Any) -> Waveform:
    waveform = waveform_of(diagnosis.train(signals, run.profile.sample_rate_hz, labels, **run.options, **places))
    assert waveform is not None
    return waveform


def _common_level(found: TrainingSet, waveform: Waveform) -> RingLevel:
    if np.isfinite(found.scan_level).any():
        return RingLevel.typical(found.scan_level, found.source_ink_c)
    known = found.source_ink_c[np.isfinite(found.source_ink_c)]
    return RingLevel(waveform.zero[:3], float(np.median(known)) if known.size else None)


def _rival(found: TrainingSet, waveform: Waveform, live: Model, version_id: int) -> Rival:
    rows = found.label != ""
    verdicts, seen = np.full(len(rows), "", object), np.zeros(len(rows), bool)
    if rows.any():
        verdicts[rows] = live.diagnose(found.signals_at(RingLevel.of(live), waveform)[rows]).state
    if (stored := read_file(version_id)) is not None:
        held_out = dict(zip(stored["example_id"].tolist(), stored["held_out"].tolist(), strict=True))
        seen = rows & np.isin(found.example_id, stored["example_id"])
        for row in np.flatnonzero(seen):
            verdicts[row] = held_out[int(found.example_id[row])] or verdicts[row]
    return Rival(verdicts, seen)
