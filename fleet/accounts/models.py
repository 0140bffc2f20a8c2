import hashlib
import secrets
from typing import ClassVar

from django.contrib.auth.models import AbstractUser
from django.db import models
from django.utils import timezone

from fleet.accounts.validators import validate_time_zone


class Role(models.TextChoices):
    """Each role may do all that the ones before it may."""

    VIEWER = "viewer"
    ENGINEER = "engineer"
    ADMIN = "admin"


class User(AbstractUser):
    """A person. Viewers read; engineers also act on printers; admins also manage people, printers and models."""

    role = models.CharField(max_length=10, choices=Role, default=Role.VIEWER)
    time_zone = models.CharField(max_length=64, blank=True, validators=[validate_time_zone])

    def has_role(self, role: str) -> bool:
        return Role.values.index(self.role) >= Role.values.index(role)

    @property
    def is_engineer(self) -> bool:
        return self.has_role(Role.ENGINEER)

    @property
    def is_admin(self) -> bool:
        return self.has_role(Role.ADMIN)


class Token(models.Model):
    """A bearer token. Only its digest is stored, so the secret is seen once: when it is made."""

    PREFIX: ClassVar[str]

    digest = models.CharField(max_length=64, unique=True)
    hint = models.CharField(max_length=16, help_text="The secret's first characters, to tell tokens apart.")
    created_at = models.DateTimeField(default=timezone.now)
    last_used_at = models.DateTimeField(null=True, blank=True)
    revoked_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        abstract = True

    def __str__(self) -> str:
        return f"{self.hint}…"

    @classmethod
    def new_secret(cls) -> str:
        return cls.PREFIX + secrets.token_hex(24)

    @staticmethod
    def digest_of(secret: str) -> str:
        # 192 random bits cannot be guessed, so a slow password hash would add nothing.
        return hashlib.sha256(secret.encode()).hexdigest()


class UserToken(Token):
    """Lets a script act as a person, in that person's role."""

    PREFIX = "ipu_"

    owner = models.ForeignKey(User, models.CASCADE, related_name="tokens")


class RateCount(models.Model):
    """How often something was tried in the window that ends at `ends_at`. See `limits`."""

    key = models.TextField(primary_key=True)
    tries = models.PositiveIntegerField()
    ends_at = models.DateTimeField()

    def __str__(self) -> str:
        return self.key
