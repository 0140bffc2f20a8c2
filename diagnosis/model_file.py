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

from diagnosis.calibration.healthy import Spread, Waveform
from diagnosis.calibration.neighbours import Crosstalk
from diagnosis.calibration.noise import Noise
from diagnosis.calibration.window import Window
from diagnosis.detection.detector import Detector
from diagnosis.diagnoser import Diagnoser
from diagnosis.errors import ModelFileError
from diagnosis.isolation.likelihood import LikelihoodIsolator
from diagnosis.isolation.mixture import Mixture
from diagnosis.isolation.naming import Naming
from diagnosis.isolation.resistance import OrificeGauge
from diagnosis.method import LearntMethod
from diagnosis.options import Options
from diagnosis.paper.detectors import ResidualDetector
from diagnosis.paper.method import PaperMethod
from diagnosis.paper.neighbours import NeighbourIsolator
from diagnosis.paper.residual import ResidualFilter
from diagnosis.paper.simplex import SimplexIsolator
from diagnosis.physics.two_section import TwoSectionChannel
from diagnosis.report import Report
from diagnosis.version1 import parts as version1_parts
from diagnosis.version1.method import OneRingMethod

File: TypeAlias = str | os.PathLike[str] | IO[bytes]

FORMAT, FORMAT_VERSION = "inkpulse-model", 2
LARGEST = 2**31  # bytes, unpacked
PARTS: dict[str, type] = version1_parts.PARTS | {
    "crosstalk": Crosstalk,
    "detector": Detector,
    "diagnoser": Diagnoser,
    "likelihood_isolator": LikelihoodIsolator,
    "method": LearntMethod,
    "mixture": Mixture,
    "naming": Naming,
    "neighbour_isolator": NeighbourIsolator,
    "noise": Noise,
    "options": Options,
    "orifice_gauge": OrificeGauge,
    "paper_method": PaperMethod,
    "report": Report,
    "residual_detector": ResidualDetector,
    "residual_filter": ResidualFilter,
    "simplex_isolator": SimplexIsolator,
    "spread": Spread,
    "two_section_channel": TwoSectionChannel,
    "waveform": Waveform,
    "window": Window,
}
PART_NAMES = {kind: name for name, kind in PARTS.items()}
TOP_LEVEL: dict[str, Any] = {
    "sample_rate_hz": float,
    "options": Options,
    "report": Report,
    "method": LearntMethod | OneRingMethod,
}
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
            if 1 <= header["version"] <= FORMAT_VERSION:
                model = {name: _decode(value, archive) for name, value in header["model"].items()}
                if header["version"] == 1:
                    model = version1_parts.as_current(model)
                if not all(isinstance(model[name], kind) for name, kind in TOP_LEVEL.items()):
                    raise ValueError("a part is of the wrong kind")
                return model
    except SIGNS_OF_DAMAGE:
        raise ModelFileError("This is not an Inkpulse model file, or it is damaged.") from None
    raise ModelFileError(
        f"The model file has format version {header['version']}, and this release reads up to {FORMAT_VERSION}. "
        "Upgrade Inkpulse to open it."
    )


def _encode(value: Any, members: dict[str, bytes]) -> Any:
    if type(value) in PART_NAMES:
        return {PART_NAMES[type(value)]: {f.name: _encode(getattr(value, f.name), members) for f in fields(value)}}
    if isinstance(value, np.ndarray) and value.ndim:
        name, content = f"{len(members)}.npy", io.BytesIO()
        np.save(content, np.ascontiguousarray(value), allow_pickle=False)
        members[name] = content.getvalue()
        return {"array": name}
    if isinstance(value, complex):
        return {"complex": [value.real, value.imag]}
    if isinstance(value, dict):
        return {"plain": value}
    return value.item() if isinstance(value, np.generic | np.ndarray) else value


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
