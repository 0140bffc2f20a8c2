"""What the file commands share: their base class, reading scans, and checking options."""

from argparse import ArgumentParser, ArgumentTypeError
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeVar

from django.core.management.base import BaseCommand, CommandError

from diagnosis.files import FILE_WIDE_FIELDS, Scan, ScanError, read_scan

Number = TypeVar("Number", int, float)

_FIELD_HELP = {
    "sample_rate_hz": ("HZ", "samples a second"),
    "printhead": ("SERIAL", "the printhead's serial"),
    "taken_at": ("TIME", "when the scan was taken, in ISO 8601"),
    "ink_temperature_c": ("DEGREES", "the ink's temperature, in Celsius"),
    "profile": ("NAME", "the printhead type, ink and pulse"),
    "slot": ("NUMBER", "the printhead's place in the printer"),
}


class FileCommand(BaseCommand):
    """A command that needs no database. Results go to standard output, and all else to standard error."""

    requires_system_checks = ()
    suppressed_base_arguments = {
        *("--version", "--verbosity", "--settings", "--pythonpath", "--traceback", "--no-color", "--force-color")
    }

    def tell(self, text: str) -> None:
        self.stderr.write(text, style_func=str)

    def warn(self, text: str) -> None:
        self.stderr.write(f"Warning: {text}", style_func=self.style.WARNING if self.stderr.isatty() else str)

    def read(
        self, path: Path, options: Mapping[str, Any], *, needs_rate: bool = True, whole_trace: bool = False
    ) -> Scan:
        """The scan in `path`, with the fields that `add_scan_fields` took as options."""
        try:
            scan = read_scan(path, whole_trace=whole_trace, **{field: options[field] for field in FILE_WIDE_FIELDS})
        except OSError as error:
            raise CommandError(f"cannot read {path}: {error.strerror}") from error
        except MemoryError as error:
            raise CommandError(f"cannot read {path}: there is not enough memory") from error
        except ScanError as error:
            raise CommandError(f"{path} {error.cause}" if error.field == "file" else f"{path}: {error}") from error
        for note in scan.notes:
            self.warn(f"{path}: {note}")
        if needs_rate and scan.sample_rate_hz is None:
            raise CommandError(f"{path} has no sample_rate_hz. Put it in the file, or give --sample-rate-hz.")
        return scan


def add_scan_fields(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("scan fields, for a file that lacks them")
    for field in FILE_WIDE_FIELDS:
        metavar, description = _FIELD_HELP[field]
        group.add_argument(f"--{field.replace('_', '-')}", metavar=metavar, help=description)


def add_seed(parser: ArgumentParser) -> None:
    parser.add_argument("--seed", type=within(0, 2**31 - 1), default=0, metavar="N", help="random seed (default: 0)")


def within(lowest: Number, highest: Number) -> Callable[[str], Number]:
    """An option's type: a number in a range, and a whole one if the bounds are."""

    def convert(text: str) -> Number:
        try:
            if lowest <= (number := type(lowest)(text)) <= highest:
                return number
        except ValueError:
            pass
        kind = "a whole number" if isinstance(lowest, int) else "a number"
        raise ArgumentTypeError(f"must be {kind} from {lowest:,.13g} to {highest:,.13g}, not {text!r}")

    return convert
