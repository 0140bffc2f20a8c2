"""A scan of any number of channels in each format, made quickly by repeating one block of simulated signals."""

import gzip
import zipfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import h5py
import numpy as np
import scipy.io
from numpy.typing import NDArray

from diagnosis.physics.simulator import Printhead, simulate

BLOCK_CHANNELS = 1024  # more than deflate can look back over, so the repeats do not flatter compression

Signals = NDArray[np.int16]

_OFFICE = "http://schemas.openxmlformats.org"
_SHEET_NAMESPACE = f"{_OFFICE}/spreadsheetml/2006/main"
_RELATION = f"{_OFFICE}/officeDocument/2006/relationships"


def signals(channels: int) -> Signals:
    """`channels` is a multiple of `BLOCK_CHANNELS`."""
    block = simulate(Printhead(), ["healthy"] * BLOCK_CHANNELS).signals
    counts = np.round(block * (2000 / np.abs(block).max())).astype(np.int16)
    return np.tile(counts, (channels // BLOCK_CHANNELS, 1))


def _npy(path: Path, values: Signals) -> None:
    with path.open("wb") as file:
        np.save(file, values)


def _gzipped_npy(path: Path, values: Signals) -> None:
    with gzip.open(path, "wb", compresslevel=1) as file:
        np.save(file, values)


def _npz(path: Path, values: Signals, method: int = zipfile.ZIP_STORED) -> None:
    with zipfile.ZipFile(path, "w", method, compresslevel=1) as archive, archive.open("signals.npy", "w") as member:
        np.save(member, values)


def _matlab(path: Path, values: Signals, compressed: bool = False) -> None:
    with path.open("wb") as file:
        scipy.io.savemat(file, {"signals": values}, do_compression=compressed)


def _matlab_hdf5(path: Path, values: Signals) -> None:
    with h5py.File(path, "w", userblock_size=512) as hdf5:
        dataset = hdf5.create_dataset("signals", data=values.T, compression="gzip", compression_opts=1)
        dataset.attrs["MATLAB_class"] = np.bytes_("int16")
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")


def _rows(values: Signals, start: str, between: str, end: str) -> Iterator[bytes]:
    block = "".join(start + between.join(map(str, row)) + end for row in values[:BLOCK_CHANNELS].tolist()).encode()
    return iter([block] * (len(values) // BLOCK_CHANNELS))


def _json(path: Path, values: Signals) -> None:
    path.write_bytes(b'{"signals":[' + b"".join(_rows(values, "[", ",", "],"))[:-1] + b"]}")


def _csv(path: Path, values: Signals) -> None:
    path.write_bytes(b"".join(_rows(values, "", ",", "\n")))


def _xlsx(path: Path, values: Signals) -> None:
    def relation(kind: str, target: str) -> str:
        entry = f'<Relationship Id="rId1" Type="{_RELATION}/{kind}" Target="{target}"/>'
        return f'<Relationships xmlns="{_OFFICE}/package/2006/relationships">{entry}</Relationships>'

    overrides = "".join(
        f'<Override PartName="/xl/{part}.xml" '
        f'ContentType="application/vnd.openxmlformats-officedocument.spreadsheetml.{kind}+xml"/>'
        for part, kind in (("workbook", "sheet.main"), ("worksheets/sheet1", "worksheet"))
    )
    sheets = '<sheets><sheet name="Scan" sheetId="1" r:id="rId1"/></sheets>'
    parts = {
        "[Content_Types].xml": f'<Types xmlns="{_OFFICE}/package/2006/content-types">{overrides}</Types>',
        "_rels/.rels": relation("officeDocument", "xl/workbook.xml"),
        "xl/workbook.xml": f'<workbook xmlns="{_SHEET_NAMESPACE}" xmlns:r="{_RELATION}">{sheets}</workbook>',
        "xl/_rels/workbook.xml.rels": relation("worksheet", "worksheets/sheet1.xml"),
    }
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
        with archive.open("xl/worksheets/sheet1.xml", "w", force_zip64=True) as sheet:
            sheet.write(f'<worksheet xmlns="{_SHEET_NAMESPACE}"><sheetData>'.encode())
            sheet.writelines(_rows(values, "<row><c><v>", "</v></c><c><v>", "</v></c></row>"))
            sheet.write(b"</sheetData></worksheet>")


WRITERS: dict[str, Callable[[Path, Signals], None]] = {
    "npy": _npy,
    "npy-gzip": _gzipped_npy,
    "npz": _npz,
    "npz-compressed": partial(_npz, method=zipfile.ZIP_DEFLATED),
    "mat-v6": _matlab,
    "mat-v7": partial(_matlab, compressed=True),
    "mat-v7.3": _matlab_hdf5,
    "json": _json,
    "csv": _csv,
    "xlsx": _xlsx,
}
