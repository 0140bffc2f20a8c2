"""Scan files, written without the code under test."""

import io
import json
import zipfile

import numpy as np


def signals(*shape):
    return np.arange(np.prod(shape) * 16, dtype=np.int16).reshape(*shape, 16)


def as_npz(save=np.savez, **fields):
    out = io.BytesIO()
    save(out, **fields)
    return out.getvalue()


def as_compressed_npz(**fields):
    return as_npz(np.savez_compressed, **fields)


def as_json(**fields):
    return json.dumps(fields, default=np.ndarray.tolist).encode()


def npy_claiming(shape, descr="<i2", content=b""):
    out = io.BytesIO()
    np.lib.format.write_array_header_1_0(out, {"descr": descr, "fortran_order": False, "shape": shape})
    return out.getvalue() + content


def as_zip(members, compression=zipfile.ZIP_STORED):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", compression) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return out.getvalue()


def as_npy(array):
    out = io.BytesIO()
    np.save(out, array)
    return out.getvalue()
