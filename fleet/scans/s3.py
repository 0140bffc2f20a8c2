"""Storage in an S3 bucket that behaves like the local one: a seek skips bytes, and a failure is an `OSError`."""

import errno
import io
import threading
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import datetime
from functools import partial
from typing import Any

from boto3.exceptions import Boto3Error
from boto3.s3.transfer import TransferConfig
from botocore.config import Config
from botocore.exceptions import BotoCoreError, ClientError, NoCredentialsError
from django.core.files import File
from storages.backends.s3 import S3Storage
from urllib3.exceptions import HTTPError

CONNECT_SECONDS, SILENCE_SECONDS, ATTEMPTS = 3, 10, 2
LEAST_FETCH_BYTES = 2**13
MOST_READ_AHEAD_BYTES = 2**22


class BucketStorage(S3Storage):
    def __init__(self, **options: Any) -> None:
        client_config = Config(
            connect_timeout=CONNECT_SECONDS,
            read_timeout=SILENCE_SECONDS,
            retries={"mode": "standard", "total_max_attempts": ATTEMPTS},
            s3={"addressing_style": "path" if options.get("endpoint_url") else "auto"},
            # Many S3-compatible servers refuse the checksums that boto3 would add.
            request_checksum_calculation="when_required",
            response_checksum_validation="when_required",
        )
        # Any scan fits one PUT, which, unlike a multipart upload, leaves nothing behind if it is cut off.
        transfer_config = TransferConfig(multipart_threshold=2**32, use_threads=False)
        super().__init__(client_config=client_config, transfer_config=transfer_config, **options)

    def _open(self, name: str, mode: str = "rb") -> "File[bytes]":
        if mode != "rb":
            raise ValueError("A file in the bucket opens only as 'rb'; `save` writes one.")
        return File(RangeReader(partial(self._fetch, name)), name)  # type: ignore[arg-type]

    def _fetch(self, name: str, start: int, count: int) -> tuple[bytes, int]:
        with self._as_os_errors(name):
            try:
                reply = self._object(name).get(Range=f"bytes={start}-{start + count - 1}")
            except ClientError as error:
                if start == 0 and _code(error) == "InvalidRange":
                    return b"", 0
                raise
            data = reply["Body"].read()
        if "ContentRange" not in reply:  # HTTP lets a server answer with the whole file
            return data[start : start + count], len(data)
        return data, int(reply["ContentRange"].rpartition("/")[2])

    def _save(self, name: str, content: "File[Any]") -> str:
        with self._as_os_errors(name):
            return super()._save(name, content)

    def delete(self, name: str) -> None:
        with self._as_os_errors(name):
            self._object(name).delete()  # django-storages would take a missing bucket for a file that is gone

    def exists(self, name: str) -> bool:
        with self._as_os_errors(name):
            return super().exists(name)

    def listdir(self, name: str) -> tuple[list[str], list[str]]:
        with self._as_os_errors(name):
            return super().listdir(name)

    def size(self, name: str) -> int:
        return self._fetch(name, 0, 1)[1]  # the answer to a HEAD does not say whether the file or the bucket is missing

    def get_modified_time(self, name: str) -> datetime:
        with self._as_os_errors(name):
            return super().get_modified_time(name)

    def _object(self, name: str) -> Any:
        return self.bucket.Object(self._normalize_name(name))

    @contextmanager
    def _as_os_errors(self, name: str) -> Iterator[None]:
        """Only a missing file is final. A missing bucket or a refused key is an outage, which an admin can end."""
        try:
            yield
        except NoCredentialsError as error:
            # A client looks for credentials once, so it would not notice when they turn up.
            self._bucket, self._connections = None, threading.local()
            raise OSError(
                f"the bucket {self.bucket_name} cannot be used: no credentials were found. "
                "Set INKPULSE_S3_ACCESS_KEY and INKPULSE_S3_SECRET_KEY, or provide AWS's standard ones."
            ) from error
        except (ClientError, BotoCoreError, Boto3Error, HTTPError) as error:
            if isinstance(error, ClientError) and _code(error) in ("NoSuchKey", "404"):
                raise FileNotFoundError(errno.ENOENT, f"No such file in the bucket {self.bucket_name}", name) from error
            raise OSError(f"the bucket {self.bucket_name} cannot be used: {error}") from error


def _code(error: ClientError) -> str:
    return error.response.get("Error", {}).get("Code", "")


class RangeReader(io.BufferedIOBase):
    """A file over `fetch(start, count)`, which gives those bytes and the file's size.

    Reading on from a fetched stretch doubles the next one, so a scan takes few requests and one channel few bytes.
    """

    def __init__(self, fetch: Callable[[int, int], tuple[bytes, int]]) -> None:
        self._fetch, self._position = fetch, 0
        first, self.size = fetch(0, LEAST_FETCH_BYTES)
        # The latest stretches, by where they start. A diagnosis takes turns at two: signals and channel numbers.
        self._stretches = deque([(0, first)], maxlen=3)

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET, /) -> int:
        self._position = offset + (0, self._position, self.size)[whence]
        return self._position

    def read(self, count: int | None = -1, /) -> bytes:
        end = self.size if count is None or count < 0 else min(self._position + count, self.size)
        pieces = []
        while self._position < end:
            start, data = self._stretch_here(end - self._position)
            pieces.append(data[self._position - start : end - start])
            self._position += len(pieces[-1])
        return b"".join(pieces)

    def _stretch_here(self, wanted: int) -> tuple[int, bytes]:
        ahead = LEAST_FETCH_BYTES
        for stretch in list(self._stretches):
            start, data = stretch
            if start <= self._position <= start + len(data):
                self._stretches.remove(stretch)
                if self._position < start + len(data):
                    self._stretches.append(stretch)
                    return stretch
                ahead = min(2 * len(data), MOST_READ_AHEAD_BYTES)
        data, _ = self._fetch(self._position, max(wanted, ahead))
        if not data:
            raise OSError("the storage sent none of the bytes that were asked for")
        self._stretches.append((self._position, data))
        return self._position, data
