"""Admins' own fault classes, and the advice of the built-in ones."""

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Count, Q, QuerySet

from diagnosis.files.limits import MAX_LABEL_LENGTH
from diagnosis.states import normalise_label
from fleet.profiles.models import FaultClass
from fleet.profiles.states import HEALTHY_CODE, reading_labels

MOST_OWN_CLASSES = 200  # as many as training takes
ADVICE_LENGTH = 500
# They differ from the built-in colours, and show on both themes.
SPARE_COLOURS = ("#d6409f", "#12a5b8", "#7f9f1e", "#5b5bd6", "#f2643d", "#a18072")


def classes_with_counts() -> QuerySet[FaultClass]:
    return FaultClass.objects.annotate(example_count=Count("examples")).order_by("code")


def spare_colour() -> str:
    used = list(FaultClass.objects.values_list("colour", flat=True))
    return min(SPARE_COLOURS, key=used.count)


@transaction.atomic
def add_class(title: str, colour: str = "", advice: str = "") -> FaultClass:
    """Its `name`, for files and the API, is made from the title and never changes."""
    _take_turns()
    if FaultClass.objects.filter(built_in=False).count() >= MOST_OWN_CLASSES:
        raise ValidationError(f"There can be at most {MOST_OWN_CLASSES} classes of your own.")
    with reading_labels():
        fault_class = FaultClass(code=FaultClass.objects.latest("code").code + 1, name=normalise_label(title))
    return _save(fault_class, title=title, colour=colour or spare_colour(), advice=advice)


@transaction.atomic
def change_class(fault_class: FaultClass, **changes: str) -> FaultClass:
    """Any of `title`, `colour` and `advice`; of a built-in class, only the advice."""
    _take_turns()
    for field in ("title", "colour"):
        if fault_class.built_in and changes.get(field, current := getattr(fault_class, field)) != current:
            raise ValidationError({field: "Only the advice of a built-in class can be changed."})
    return _save(fault_class, **changes)


def _take_turns() -> None:
    FaultClass.objects.select_for_update(no_key=True).get(code=HEALTHY_CODE)


def _save(fault_class: FaultClass, **values: str) -> FaultClass:
    old_title = fault_class.title
    for field, value in values.items():
        setattr(fault_class, field, value.strip())
    fault_class.colour = fault_class.colour.lower()
    fault_class.clean_fields(exclude=["name"])
    # A title that has since come to spell a built-in state's code must not block other changes.
    if fault_class.title != old_title:
        _check_title(fault_class)
    if len(fault_class.advice) > ADVICE_LENGTH:
        raise ValidationError({"advice": f"Keep it to {ADVICE_LENGTH} characters: it is shown in lists and alerts."})
    fault_class.save()
    return fault_class


@reading_labels()
def _check_title(fault_class: FaultClass) -> None:
    if not any(character.isalnum() for character in fault_class.title):
        raise ValidationError({"title": "A name needs a letter or a digit."})
    if max(len(fault_class.title), len(fault_class.name)) > MAX_LABEL_LENGTH:
        raise ValidationError({"title": f"A name has at most {MAX_LABEL_LENGTH} characters."})
    alike = Q(name=normalise_label(fault_class.title)) | Q(title__iexact=fault_class.title)
    if other := FaultClass.objects.exclude(code=fault_class.code).filter(alike).first():
        raise ValidationError({"title": f"This names the class “{other}”, which exists already."})
