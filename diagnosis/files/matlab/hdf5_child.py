"""The program that `hdf5` runs: a v7.3 file on standard input, its variables on standard output.

It imports nothing of the package's, which would slow its start.
"""

import codecs
import io
import json
import math
import resource
import sys
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

import h5py
import numpy as np

_NUMERIC = {"double", "single", "logical", *(f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64))}
_LONGEST_CELL = 2048
_ALIGNMENT = 16

Entry = dict[str, Any]


class Refused(Exception):
    def __init__(self, cause: str, *, too_large: bool = False) -> None:
        self.report = {"refused": cause, "too_large": too_large}


class NeedsMemory(Exception):
    """More bytes than the parent has reserved."""


class Exporter:
    def __init__(self, file: h5py.File, out: IO[bytes], bounds: dict[str, int]) -> None:
        self.file, self.out, self.bounds = file, out, bounds
        self.used = dict.fromkeys(bounds, 0)
        self.entries: list[Entry] = []
        self.offset = 0

    def use(self, what: str, amount: int) -> None:
        self.used[what] += amount
        if self.used[what] > (most := self.bounds[what]):
            limit = (
                f"{most // 2**20} MiB once decoded" if what == "decoded_bytes" else f"{most:,} {what} for MATLAB v7.3"
            )
            raise Refused(f"is past the limit of {limit}", too_large=True)
        if self.used["decoded_bytes"] > self.bounds["reserved_bytes"]:
            raise NeedsMemory(self.used["decoded_bytes"])

    def walk(self, group: h5py.Group, prefix: str = "", depth: int = 0) -> None:
        for name in group:
            self.use("variables", 1)
            if name.startswith("#"):  # where MATLAB keeps the insides of cells and objects
                continue
            if group.id.links.get_info(name.encode()).type != h5py.h5l.TYPE_HARD:
                raise Refused("holds an HDF5 link, which is never followed")
            node = group[name]
            kind = _matlab_class(node)
            if isinstance(node, h5py.Group) and kind in ("struct", "") and depth < self.bounds["depth"]:
                self.walk(node, f"{prefix}{name[:256]}.", depth + 1)
            else:
                self.entries.append({"name": prefix + name[:256], **self.export(node, kind)})

    def export(self, node: Any, kind: str) -> Entry:
        if not isinstance(node, h5py.Dataset):
            return {
                "unreadable": "sparse" if "MATLAB_sparse" in node.attrs else "structs" if kind == "struct" else "object"
            }
        _refuse_other_files(node.id)
        if "MATLAB_empty" in node.attrs or not node.size:
            return {"shape": [0, 0], "cells": []}
        shape = [*node.shape, 1, 1][: max(node.ndim, 2)]
        if h5py.check_ref_dtype(node.dtype) is h5py.Reference:
            return self.cells(node, shape) if kind == "cell" else {"unreadable": "structs"}
        if node.dtype.names or node.dtype.kind == "c":
            return {"unreadable": "complex"}
        if kind not in ("", "char", *_NUMERIC) or node.dtype.kind not in ("iu" if kind == "char" else "iuf"):
            return {"unreadable": "object"}
        if node.name.lower().endswith("/signals"):
            self.use("channels", math.prod(shape[1:]))
        self.use("decoded_bytes", math.prod(shape) * node.dtype.itemsize)
        array = np.ascontiguousarray(node[()], bool if kind == "logical" else None)
        entry = {"shape": shape, "dtype": array.dtype.str, "offset": self.offset, "text": kind == "char"}
        self.offset += self.out.write(array.reshape(-1).view(np.uint8).data)
        self.offset += self.out.write(bytes(-self.offset % _ALIGNMENT))
        return entry

    def cells(self, node: h5py.Dataset, shape: list[int]) -> Entry:
        self.use("cells", math.prod(shape))
        values = []
        for reference in np.ravel(node[()]):
            if (value := self.cell(h5py.h5r.dereference(reference, self.file.id))) is None:
                return {"unreadable": "cells"}
            values.append(value)
        return {"shape": shape, "cells": values}

    def cell(self, dataset: Any) -> object:
        """Through h5py's low-level calls, which are several times as quick."""
        if not isinstance(dataset, h5py.h5d.DatasetID):
            return None
        _refuse_other_files(dataset)
        if h5py.h5a.exists(dataset, b"MATLAB_empty"):
            return ""
        shape, dtype = dataset.shape, dataset.dtype
        if dtype.kind not in "iuf" or not 0 < math.prod(shape) <= _LONGEST_CELL:
            return None
        array, kind = np.empty(shape, dtype), np.zeros((), "S16")
        self.use("decoded_bytes", 8 * array.size)
        dataset.read(h5py.h5s.ALL, h5py.h5s.ALL, array)
        attribute = h5py.h5a.open(dataset, b"MATLAB_class")
        if attribute.shape not in ((), (1,)):  # `read` would write past `kind`
            return None
        attribute.read(kind)
        if kind.item() == b"char" and shape[-1:] == (1,):
            return array.astype("<u2").tobytes().decode("utf-16", "replace")
        return array.item() if array.size == 1 and kind.item().decode() in _NUMERIC else None


def _matlab_class(node: Any) -> str:
    kind = node.attrs.get("MATLAB_class", "")
    return kind.decode() if isinstance(kind, bytes) else str(kind)


def _refuse_other_files(dataset: h5py.h5d.DatasetID) -> None:
    storage = dataset.get_create_plist()
    if storage.get_layout() == h5py.h5d.VIRTUAL or storage.get_external_count():
        raise Refused("keeps its values in other files, which are never read")


def _confine(bounds: dict[str, int]) -> None:
    for encoding in ("ascii", "utf-16"):  # each is a module, which could not be opened afterwards
        codecs.lookup(encoding)
    caps = {
        resource.RLIMIT_CPU: bounds["cpu_seconds"],
        resource.RLIMIT_CORE: 0,
        resource.RLIMIT_NOFILE: 0,  # whatever the file asks of HDF5, it can open nothing
    }
    with suppress(OSError):  # only Linux says how much is in use
        in_use = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
        caps[resource.RLIMIT_AS] = in_use + 2 * bounds["decoded_bytes"]
    for limit, cap in caps.items():
        soft, hard = resource.getrlimit(limit)
        resource.setrlimit(limit, (cap if soft == resource.RLIM_INFINITY else min(cap, soft), hard))


def main(bounds: dict[str, int]) -> None:
    data, out = sys.stdin.buffer.read(bounds["file_bytes"]), sys.stdout.buffer
    _confine(bounds)
    report: dict[str, object]
    try:
        exporter = Exporter(h5py.File(io.BytesIO(data), "r"), out, bounds)
        exporter.walk(exporter.file)
        report = {"variables": exporter.entries}
    except NeedsMemory as need:
        report = {"needs": need.args[0]}
    except Refused as refusal:
        report = dict(refusal.report)
    except Exception:  # h5py turns damage into errors of nearly every type
        report = dict(Refused("is a damaged or incomplete MATLAB file").report)
    out.write(b"\n" + json.dumps(report).encode())
    out.flush()


if __name__ == "__main__":
    main(json.loads(sys.argv[1]))
