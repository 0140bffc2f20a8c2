"""A profile accepts exactly what training does."""

from typing import Any

from django.core.exceptions import ValidationError

from diagnosis.errors import DiagnosisError


def validate_false_alarm_rate(rate: float) -> None:
    _check(false_alarm_rate=rate)


def validate_fault_sizes(sizes: object) -> None:
    _check(fault_sizes=sizes)


def _check(**options: Any) -> None:
    from diagnosis.options import Options  # it loads SciPy, which would slow the start of every command

    try:
        Options(**options)
    except DiagnosisError as error:
        raise ValidationError(str(error)) from error
