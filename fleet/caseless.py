"""`icontains` and `iexact` for every alphabet, whatever the database's locale.

Django's own lean on UPPER(), which in the C locale knows only a to z. The embedded PostgreSQL has that locale and no
ICU, and a machine need have no other. So Python says which letters are alike, and the query replaces them.
"""

from functools import cache
from typing import Any

from django.db.models import CharField, TextField, lookups

_LAST_CASED = 0x1FFFF
_TURKISH_I = str.maketrans("İı", "ii")  # so that "izmir" finds "İzmir", and "IŞIK" finds "ışık"


def fold(text: str) -> str:
    """One spelling for all that differ only in case: Straße and STRASSE give strasse."""
    return text.translate(_TURKISH_I).casefold()


def register() -> None:
    """In place of Django's, so that every search and filter has them, REST framework's included."""
    for field in (CharField, TextField):
        field.register_lookup(_Contains)
        field.register_lookup(_Exact)


class _Caseless(lookups.Lookup):
    comparison: str

    def as_postgresql(self, compiler: Any, connection: Any) -> tuple[str, Any]:
        if not isinstance(self.rhs, str):
            return self.as_sql(compiler, connection)
        wanted = fold(self.rhs)
        column, params = compiler.compile(self.lhs)
        letters = set(wanted)  # no other letter can be part of a match, so the rest stay as they are
        pairs = [pair for pair in _folds() if not letters.isdisjoint(pair[1])]
        folded = "replace(" * len(pairs) + f'lower(({column}) COLLATE "C")' + ", %s, %s)" * len(pairs)
        return self.comparison.format(folded), (*params, *(text for pair in pairs for text in pair), wanted)


class _Contains(_Caseless, lookups.IContains):
    comparison = "strpos({}, %s) > 0"


class _Exact(_Caseless, lookups.IExact):
    comparison = "{} = %s"


@cache
def _folds() -> list[tuple[str, str]]:
    """Each letter beyond ASCII that folding changes, and what it becomes."""
    return [(letter, folded) for letter in map(chr, range(128, _LAST_CASED)) if (folded := fold(letter)) != letter]
