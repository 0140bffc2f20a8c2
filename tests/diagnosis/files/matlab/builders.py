"""MATLAB files, written without the code under test: v5 by SciPy or by hand, and v7.3 as MATLAB lays it out."""

import io
import struct
from contextlib import contextmanager

import h5py
import numpy as np
import scipy.io

_CLASSES = {"float64": "double", "float32": "single"}


def as_mat(compressed=False, **variables):
    out = io.BytesIO()
    scipy.io.savemat(out, variables, do_compression=compressed)
    return out.getvalue()


def as_compressed_mat(**variables):
    return as_mat(True, **variables)


def as_v4(**variables):
    out = io.BytesIO()
    scipy.io.savemat(out, variables, format="4")
    return out.getvalue()


def v5_header(order="<"):
    return b"MATLAB 5.0 MAT-file".ljust(124) + struct.pack(f"{order}HH", 0x100, 0x4D49)


def v5_element(kind, content, order="<"):
    return struct.pack(f"{order}II", kind, len(content)) + content + bytes(-len(content) % 8)


def v5_doubles(shape, stored, order="<"):
    """A matrix named signals, of class double, stored as the 16-bit integers in `stored`."""
    flags, lengths = struct.pack(f"{order}II", 6, 0), struct.pack(f"{order}{len(shape)}I", *shape)
    parts = ((6, flags), (5, lengths), (1, b"signals"), (3, stored))
    return v5_element(14, b"".join(v5_element(kind, content, order) for kind, content in parts), order)


@contextmanager
def v73_file(out):
    with h5py.File(out, "w", userblock_size=512) as file:
        yield file
    out.seek(0)
    out.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")


def as_v73(**variables):
    out = io.BytesIO()
    with v73_file(out) as file:
        for name, value in variables.items():
            _add(file, name, value)
    return out.getvalue()


def _add(group, name, value):
    if isinstance(value, dict):
        node, kind = group.create_group(name), "struct"
        for member, inner in value.items():
            _add(node, member, inner)
    elif isinstance(value, str):
        codes = np.frombuffer(value.encode("utf-16-le"), "<u2")
        node, kind = group.create_dataset(name, data=codes[:, np.newaxis] if value else np.zeros(2, "u8")), "char"
        if not value:
            node.attrs["MATLAB_empty"] = np.uint8(1)
    elif (array := np.atleast_2d(value)).dtype == object:
        insides = group.file.require_group("#refs#")
        cells = [_add(insides, str(len(insides)), cell).ref for cell in array.T.flat]
        node, kind = group.create_dataset(name, data=np.array(cells, h5py.ref_dtype).reshape(array.T.shape)), "cell"
    else:
        node = group.create_dataset(name, data=array.T, compression="gzip" if array.size > 1 else None)
        kind = _CLASSES.get(array.dtype.name, array.dtype.name)
    node.attrs["MATLAB_class"] = np.bytes_(kind)
    return node
