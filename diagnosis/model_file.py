"""The model file: a zip of `model.json` and the `.npy` arrays that it points to. Nothing in it is pickled.

The JSON mirrors the fields of the classes in `PARTS`. To change those, raise `FORMAT_VERSION` and convert older files.
"""

import io
import json
import lzma
import os
import tokenize
import uuid
import zipfile
import zlib
from dataclasses import fields
from pathlib import Path
from typing import IO, Any, TypeAlias

import numpy as np

from diagnosis.errors import ModelFileError
from diagnosis.isolation.mixture import Mixture
from diagnosis.options import Options
from diagnosis.paper.neighbours import NeighbourIsolator
from diagnosis.paper.residual import ResidualFilter
from diagnosis.paper.simplex import SimplexIsolator
from diagnosis.physics.channel import Channel
from diagnosis.report import Report
from diagnosis.version1.detectors import DirectionalDetector, ResidualDetector
from diagnosis.version1.diagnoser import Diagnoser
from diagnosis.version1.healthy import Healthy
from diagnosis.version1.likelihood import PhysicsIsolator
from diagnosis.version1.naming import Isolation
from diagnosis.version1.resistance import ResistanceGauge

File: TypeAlias = str | os.PathLike[str] | IO[bytes]

FORMAT, FORMAT_VERSION = "inkpulse-model", 1
LARGEST = 2**31  # bytes, unpacked
PARTS: dict[str, type] = {
    "channel": Channel,
    "directional_detector": DirectionalDetector,
    "healthy": Healthy,
    "isolation": Isolation,
    "judge": Diagnoser,
    "mixture": Mixture,
    "neighbour_isolator": NeighbourIsolator,
    "options": Options,
    "physics_isolator": PhysicsIsolator,
    "report": Report,
    "residual_detector": ResidualDetector,
    "residual_filter": ResidualFilter,
    "resistance_gauge": ResistanceGauge,
    "simplex_isolator": SimplexIsolator,
}
PART_NAMES = {kind: name for name, kind in PARTS.items()}
TOP_LEVEL = {"sample_rate_hz": float, "options": Options, "report": Report, "judge": Diagnoser}
SIGNS_OF_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, RuntimeError),  # in the zip
    *(tokenize.TokenError, SyntaxError),  # in an array's header
    *(ArithmeticError, AttributeError, LookupError, TypeError, ValueError),  # in the parts
)


def write(file: File, model: dict[str, Any]) -> None:
    """The same model always gives the same bytes. A path gets the whole file or keeps what it had."""
    members: dict[str, bytes] = {}
    parts = {name: _encode(value, members) for name, value in model.items()}
    members["model.json"] = json.dumps({"format": FORMAT, "version": FORMAT_VERSION, "model": parts}).encode()
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    if not isinstance(file, str | os.PathLike):
        file.write(packed.getvalue())
        return
    path = Path(file)
    draft = path.with_name(f".{uuid.uuid4().hex}.part")
    try:
        draft.write_bytes(packed.getvalue())
        draft.replace(path)
    except OSError as error:
        draft.unlink(missing_ok=True)
        raise type(error)(error.errno, error.strerror, str(path)) from None


def read(file: File) -> dict[str, Any]:
    if isinstance(file, str | os.PathLike):
        with Path(file).open("rb") as opened:  # a file that cannot be opened is not a damaged one
            return read(opened)
    try:
        with zipfile.ZipFile(file) as archive:
            if sum(member.file_size for member in archive.infolist()) > LARGEST:
                raise ValueError("it is too large")
            header = json.loads(archive.read("model.json"))
            if header["format"] != FORMAT or not isinstance(header["version"], int):
                raise ValueError("it is of another format")
            if header["version"] == FORMAT_VERSION:
                model = {name: _decode(value, archive) for name, value in header["model"].items()}
                if not all(isinstance(model[name], kind) for name, kind in TOP_LEVEL.items()):
                    raise ValueError("a part is of the wrong kind")
                return model
    except SIGNS_OF_DAMAGE:
        raise ModelFileError("This is not an Inkpulse model file, or it is damaged.") from None
    raise ModelFileError(
        f"The model file has format version {header['version']}, and this release reads {FORMAT_VERSION}. "
        "Upgrade Inkpulse to open it."
    )


def _encode(value: Any, members: dict[str, bytes]) -> Any:
    if type(value) in PART_NAMES:
        return {PART_NAMES[type(value)]: {f.name: _encode(getattr(value, f.name), members) for f in fields(value)}}
    if isinstance(value, np.ndarray):
        name, content = f"{len(members)}.npy", io.BytesIO()
        np.save(content, np.ascontiguousarray(value), allow_pickle=False)
        members[name] = content.getvalue()
        return {"array": name}
    if isinstance(value, complex):
        return {"complex": [value.real, value.imag]}
    if isinstance(value, dict):
        return {"plain": value}
    return value.item() if isinstance(value, np.generic) else value


def _decode(value: Any, archive: zipfile.ZipFile) -> Any:
    if not isinstance(value, dict):
        return tuple(value) if isinstance(value, list) else value
    ((kind, content),) = value.items()
    if kind == "array":
        stream = io.BytesIO(archive.read(content))
        np.lib.format.read_magic(stream)
        shape, _, dtype = np.lib.format.read_array_header_1_0(stream)
        array = np.frombuffer(stream.read(), dtype).reshape(shape)  # never larger than the bytes that are there
        if not np.isfinite(array).all():
            raise ValueError("an array is not finite")
        return array
    if kind == "complex":
        return complex(*content)
    if kind == "plain":
        return content
    return PARTS[kind](**{name: _decode(part, archive) for name, part in content.items()})
