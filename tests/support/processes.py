"""The processes that a `serve` has started."""

import psutil

from fleet.embedded import locations
from fleet.embedded.locks import wait_until


def service(stack, name):
    return psutil.Process(int((locations.run_dir(stack.data_dir) / f"{name}.pid").read_text()))


def descendants(stack):
    return psutil.Process(stack.process.pid).children(recursive=True)


def alive(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def survivors(processes, seconds=0):
    wait_until(lambda: not any(map(alive, processes)), seconds)
    return list(filter(alive, processes))
