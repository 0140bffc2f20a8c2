"""MATLAB's v7.3 format, which is HDF5. Damage can crash or hang that library, so it runs in a process of its own."""

import json
import math
import os
import signal
import subprocess
import sys
from pathlib import Path
from typing import Any

import numpy as np

from diagnosis.files import limits, memory
from diagnosis.files.errors import ScanError, ScanTooLarge
from diagnosis.files.matlab.values import MAX_DEPTH, MAX_VARIABLES, Budget, Unreadable, Variables, damaged, texts

MAX_CELLS = 250_000  # each is an HDF5 object of its own, and slow to open
CPU_SECONDS = 60
WAIT_SECONDS = 180

_CHILD_BYTES = 64 * limits.MIB
_PROGRAM = Path(__file__).with_name("hdf5_child.py")


def variables(data: bytes) -> Variables:
    output, report = _exported(data)
    if "refused" in report:
        raise (ScanTooLarge if report["too_large"] else ScanError)("file", report["refused"])
    budget = Budget()
    return {entry["name"]: _value(entry, output, budget) for entry in report["variables"]}


def _exported(data: bytes) -> tuple[bytes, dict[str, Any]]:
    """Only the child can tell the decoded size. It stops short of passing what is reserved, and is run again."""
    memory.reserve(_CHILD_BYTES + len(data))
    reserved, needed = 0, 3 * len(data) + 16 * limits.MIB
    while True:
        more = min(max(needed, 2 * reserved), limits.MAX_DECODED_BYTES) - reserved
        memory.reserve(3 * more)  # in the child, in pieces from its pipe, and joined
        reserved += more
        output = _run_child(data, reserved)
        # The values come first, and then a list of them, so that the child need not hold them all.
        report = json.loads(output[output.rfind(b"\n") + 1 :])
        if "needs" not in report:
            return output, report
        needed = report["needs"] + limits.MIB


def _run_child(data: bytes, reserved: int) -> bytes:
    bounds = {
        "reserved_bytes": reserved,
        "file_bytes": len(data),
        "decoded_bytes": limits.MAX_DECODED_BYTES,
        "channels": limits.MAX_CHANNELS,
        "cells": MAX_CELLS,
        "variables": MAX_VARIABLES,
        "depth": MAX_DEPTH,
        "cpu_seconds": CPU_SECONDS,
    }
    # "::" stops HDF5 from loading the plugins that a file asks for.
    environment = os.environ | {"HDF5_PLUGIN_PRELOAD": "::", "OPENBLAS_NUM_THREADS": "1"}
    slow = ScanError("file", "is a MATLAB file that is damaged, or takes too long to read; save it with -v7")
    try:
        child = subprocess.run(
            [sys.executable, "-P", _PROGRAM, json.dumps(bounds)],
            input=data,
            capture_output=True,
            env=environment,
            timeout=WAIT_SECONDS,
        )
    except subprocess.TimeoutExpired:
        raise slow from None
    if child.returncode == -signal.SIGXCPU:
        raise slow
    if child.returncode > 0:  # it reports every fault of the file's, so this is one of the installation's
        raise OSError(0, f"the reader of MATLAB v7.3 failed: {child.stderr.decode(errors='replace').strip()[-200:]}")
    if child.returncode < 0:
        raise damaged()
    return child.stdout


def _value(entry: dict[str, Any], output: bytes, budget: Budget) -> Any:
    if "unreadable" in entry:
        return Unreadable(entry["unreadable"])
    shape = entry["shape"]
    if "cells" in entry:
        return np.array(entry["cells"], object).reshape(shape).T
    # HDF5 lists the axes in the reverse of MATLAB's order.
    array = np.frombuffer(output, entry["dtype"], math.prod(shape), entry["offset"]).reshape(shape).T
    return texts(array, budget) if entry["text"] else array
