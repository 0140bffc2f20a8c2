import os
import ssl
from argparse import ArgumentParser
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

from django.core.management.base import CommandError

from diagnosis.files import FILE_WIDE_FIELDS, ScanError
from diagnosis.files.fields import check_given
from fleet.client.errors import Misconfigured, Refused, UploadError
from fleet.client.retrying import with_retries
from fleet.client.scan_files import ScanFile, StillWritten, open_for_writing
from fleet.client.server import Server, is_loopback, server_url
from fleet.client.spool import Spool
from fleet.tools.base import FileCommand, add_scan_fields, within

SECONDS = within(0.0, 1e9)


class Command(FileCommand):
    help = "Sends scans to a server as a printer does: the files given, or all that appear in a folder."

    def add_arguments(self, parser: ArgumentParser) -> None:
        add, url = parser.add_argument, os.environ.get("INKPULSE_URL") or None
        add("files", nargs="*", type=Path, metavar="FILE", help="scans to send; they stay where they are")
        add("--url", type=server_url, default=url, required=not url, help="the server (default: $INKPULSE_URL)")
        token = parser.add_mutually_exclusive_group()
        token.add_argument("--token", help="the printer's token (default: $INKPULSE_TOKEN)")
        token.add_argument("--token-file", type=Path, metavar="FILE", help="holds the token; read for each request")
        add("--ca-file", type=Path, metavar="FILE", help="the certificates to trust, as PEM, for a private authority")
        add("--retry-for", type=SECONDS, default=600, metavar="SECONDS", help="for each FILE (default: 600)")
        add("--backlog", action="store_true", help="these are old scans whose times are right, however old")
        add = parser.add_argument_group("a spool folder").add_argument
        add("--watch", type=Path, metavar="FOLDER", help="send its files until stopped, and move them aside")
        add("--settle", type=SECONDS, default=5, metavar="SECONDS", help="a file must rest this long (default: 5)")
        add("--delete-sent", action="store_true", help="delete what the server has stored, rather than keep it")
        add_scan_fields(parser)

    def handle(self, *args: str, files: list[Path], watch: Path | None, **options: Any) -> None:
        if bool(files) == bool(watch):
            raise CommandError("give either the files to send, or --watch FOLDER.")
        if watch and not watch.is_dir():
            raise CommandError(f"{watch} is not a folder.")
        if options["delete_sent"] and not watch:
            raise CommandError("--delete-sent goes with --watch.")
        fields = {name: options[name] for name in FILE_WIDE_FIELDS if options[name]}
        try:
            check_given(fields)  # or one slip here would have every file refused
            fields |= {"backlog": "true"} if options["backlog"] else {}
            server = self._server(options)
            if watch:
                Spool(watch, server, fields, options["settle"], options["delete_sent"], self._sent, self.tell).watch()
            else:
                self._send_all(files, server, fields, options["retry_for"])
        except (UploadError, ScanError) as error:
            raise CommandError(error) from error

    def _server(self, options: Mapping[str, Any]) -> Server:
        url, ca_file = options["url"], options["ca_file"]
        token = partial(_token, options["token"], options["token_file"])
        token()
        if ca_file:
            try:
                ssl.create_default_context(cafile=ca_file)
            except OSError as error:
                raise CommandError(f"{ca_file} has no certificates that can be read: {error.strerror}") from error
        if url.lower().startswith("http:") and not is_loopback(url):
            self.warn(f"{url} is plain HTTP, so the token can be read on its way.")
        return Server(url, token, ca_file)

    def _send_all(self, paths: list[Path], server: Server, fields: Mapping[str, str], seconds: float) -> None:
        """A fault of one file stops no other. A fault of the server stops them all."""
        files, busy, sent = [], open_for_writing(), 0
        for path in paths:
            try:
                files.append(ScanFile.at(path))
            except OSError as error:
                raise CommandError(f"cannot read {path}: {error.strerror}") from error
        for file in sorted(files):
            try:
                if file.path.resolve() in busy:
                    raise StillWritten
                scan_id = with_retries(partial(file.send, server, fields), seconds, self.tell)
            except (Refused, StillWritten, OSError) as error:
                self.tell(f"{file.path} was not stored: {error}")
            except UploadError as error:
                self.tell(str(error))
                break
            else:
                self._sent(file.path, scan_id)
                sent += 1
        if sent < len(files):
            raise CommandError(f"{sent} of {len(files)} stored. Sending the same files again is safe.")

    def _sent(self, path: Path, scan_id: str) -> None:
        self.stdout.write(f"{scan_id}\t{os.fsencode(path).decode(errors='replace')}")
        self.stdout.flush()


def _token(given: str | None, file: Path | None) -> str:
    try:
        text = file.read_text("utf-8-sig", errors="replace") if file else given or os.environ.get("INKPULSE_TOKEN", "")
    except OSError as error:
        raise Misconfigured(f"cannot read the token in {file}: {error.strerror}") from error
    if not (token := text.strip()):
        raise Misconfigured("there is no token. Set INKPULSE_TOKEN, or give --token-file or --token.")
    if not token.isascii() or not token.isprintable() or " " in token:
        raise Misconfigured("the token must be one word, as add_printer printed it.")
    return token
