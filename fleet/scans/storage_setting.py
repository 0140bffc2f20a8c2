"""Chooses where files are kept: the data folder, or a bucket. The settings import this, so it imports no models."""

import os
import re
from pathlib import Path
from typing import Any

from django.core.exceptions import ImproperlyConfigured


def storage_setting(data_dir: Path) -> dict[str, Any]:
    """The default entry of Django's `STORAGES`."""
    if not (bucket := _variable("BUCKET")):
        location = data_dir / "waveforms"
        return {"BACKEND": "fleet.scans.storage.DurableFileSystemStorage", "OPTIONS": {"location": location}}
    if not re.fullmatch(r"[\w.-]+", bucket, re.ASCII):
        raise ImproperlyConfigured("INKPULSE_S3_BUCKET must be a bucket's name alone, such as inkpulse.")
    access_key, secret_key = _variable("ACCESS_KEY"), _variable("SECRET_KEY")
    if bool(access_key) != bool(secret_key):
        raise ImproperlyConfigured(
            "Set both INKPULSE_S3_ACCESS_KEY and INKPULSE_S3_SECRET_KEY, or neither to use AWS's standard credentials."
        )
    endpoint = _variable("ENDPOINT")
    if endpoint and not re.fullmatch(r"https?://([A-Za-z0-9.-]+|\[[0-9A-Fa-f:]+\])(:\d{1,5})?(/\S*)?", endpoint):
        raise ImproperlyConfigured("INKPULSE_S3_ENDPOINT must be an address such as https://s3.example:9000.")
    options = {
        "bucket_name": bucket,
        "endpoint_url": endpoint or None,
        "region_name": _variable("REGION") or ("us-east-1" if access_key else None),
        # With None boto3 follows its chain. Left out, django-storages would fill them from AWS_* variables by itself.
        "access_key": access_key or None,
        "secret_key": secret_key or None,
        "security_token": None,
        "session_profile": None,
    }
    return {"BACKEND": "fleet.scans.s3.BucketStorage", "OPTIONS": options}


def _variable(name: str) -> str:
    return os.environ.get(f"INKPULSE_S3_{name}", "").strip()
