"""The actions that labelled many signals at once."""

from django.contrib.postgres.expressions import ArraySubquery
from django.core.exceptions import PermissionDenied
from django.db.models import OuterRef, QuerySet

from fleet.accounts.models import Role, User
from fleet.labels.labelling import undo
from fleet.labels.models import Batch, Label


def batches() -> QuerySet[Batch]:
    """Each has `codes`: the classes that it gave, with None for a withdrawal."""
    codes = Label.objects.filter(batch=OuterRef("pk")).order_by("fault_class").values("fault_class").distinct()
    return Batch.objects.select_related("profile", "created_by", "undone_by").annotate(codes=ArraySubquery(codes))


def bulk_actions() -> QuerySet[Batch]:
    return batches().exclude(kind=Batch.Kind.SINGLE)


def may_undo(batch: Batch, by: User) -> bool:
    """It takes the role that the action took."""
    return by.has_role(Role.ADMIN if batch.kind == Batch.Kind.IMPORT else Role.ENGINEER)


def undo_as(batch: Batch, by: User) -> int:
    if not may_undo(batch, by):
        raise PermissionDenied("Undoing an import needs the admin role, and undoing other labels the engineer role.")
    return undo(batch, by)
