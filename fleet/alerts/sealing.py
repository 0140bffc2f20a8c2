"""A column that is stored encrypted, under the secret key. What no key at hand opens is kept as it is, never lost."""

import hashlib
from base64 import urlsafe_b64encode
from functools import cache
from typing import Any

from cryptography.fernet import Fernet, InvalidToken
from django.conf import settings
from django.db import models

PREFIX = "sealed:1:"  # the format's version


class SealedField(models.TextField):
    """Clear in Python, unless `is_sealed`. No query can filter on its value."""

    def from_db_value(self, value: str, *context: Any) -> str:
        return opened(value, settings.SECRET_KEY, *settings.OLD_SECRET_KEYS)

    def get_prep_value(self, value: Any) -> Any:
        if not value or is_sealed(value):
            return value
        return PREFIX + _cipher(settings.SECRET_KEY).encrypt(value.encode()).decode()

    def value_to_string(self, row: models.Model) -> str:
        return str(self.get_prep_value(self.value_from_object(row)))  # for `dumpdata`


def is_sealed(text: str) -> bool:
    return text.startswith(PREFIX)


def opened(text: str, *keys: str) -> str:
    """The text as it came, if none of the keys fits."""
    for key in keys if is_sealed(text) else ():
        try:
            return _cipher(key).decrypt(text.removeprefix(PREFIX).encode()).decode()
        except InvalidToken:
            continue
    return text


@cache
def _cipher(key: str) -> Fernet:
    # Slow on purpose, since a person may have chosen the key.
    stretched = hashlib.scrypt(key.encode(errors="surrogateescape"), salt=b"inkpulse sealing", n=2**14, r=8, p=1)
    return Fernet(urlsafe_b64encode(stretched[:32]))
