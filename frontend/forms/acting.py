"""The fleet's functions check their own arguments. These put what they refuse where the user will see it."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.forms import BaseForm
from django.http import HttpRequest


@contextmanager
def errors_on(form: BaseForm) -> Iterator[None]:
    """Beside the field that they name, or else above the form."""
    try:
        yield
    except ValidationError as error:
        for field, problems in error.update_error_dict({}).items():
            form.add_error(field if field in form.fields else None, ValidationError(problems))


@contextmanager
def errors_as_messages(request: HttpRequest) -> Iterator[None]:
    try:
        yield
    except ValidationError as error:
        messages.error(request, " ".join(error.messages))


def cleaned(form: BaseForm) -> dict[str, Any]:
    """For a form that is not shown again: its errors are raised, for `errors_as_messages`."""
    if not form.is_valid():
        raise ValidationError([f"{field.label}: {error}" for field in form for error in field.errors])
    return dict(form.cleaned_data)
