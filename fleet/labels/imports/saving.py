"""Adds what the preview showed to the set."""

from django.core.exceptions import ValidationError
from django.db import transaction

from fleet.accounts.models import User
from fleet.labels.imports.preview import preview
from fleet.labels.imports.staging import discard, hold_once_read
from fleet.labels.labelling import add_examples
from fleet.labels.models import Batch, Source, StagedImport
from fleet.profiles.versions import locked


@transaction.atomic
def save_import(staged: StagedImport, by: User) -> Batch:
    """One batch, however many files. The staged files are then deleted."""
    locked(staged.profile)
    hold_once_read(staged)
    plan = preview(staged)
    if unsettled := plan.unsettled:
        name = unsettled[0].captures[0].file.name
        raise ValidationError({"gain": f"The scale of {name} may not be the profile's. Settle it before saving."})
    files = [file for file in plan.files if file.new]
    if not files:
        raise ValidationError("There is nothing to import. The preview says why.")
    note = files[0].name if len(files) == 1 else f"{files[0].name} and {len(files) - 1} more"
    source = Source.SIMULATION if staged.simulated else Source.IMPORT
    batch = add_examples([pair for file in files for pair in file.new], by, source=source, note=note)
    discard(staged)
    return batch
