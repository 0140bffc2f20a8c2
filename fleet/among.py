from collections.abc import Iterable

from django.db.models import BooleanField, F, Func
from django.db.models.expressions import RawSQL


def among(field: str, ids: Iterable[int]) -> Func:
    """A filter like `field__in`, with one parameter. Django takes milliseconds over a list of a whole fleet's ids."""
    array = RawSQL("%s::bigint[]", ["{" + ",".join(str(int(each)) for each in ids) + "}"])
    return Func(F(field), array, template="%(expressions)s)", arg_joiner=" = ANY(", output_field=BooleanField())
