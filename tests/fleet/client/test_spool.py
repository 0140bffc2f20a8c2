import os
import sys
import time

import pytest

from fleet.client.server import Server
from fleet.client.spool import SERVER_ERRORS_IN_LINE, Spool


@pytest.fixture
def spool(server, tmp_path):
    return Spool(tmp_path, Server(server.url, lambda: "secret"), {}, 0, False, lambda *_: None, lambda _: None)


@pytest.fixture
def write(tmp_path):
    def write(name, content=None, second=1):
        (tmp_path / name).write_bytes(name.encode() if content is None else content)
        os.utime(tmp_path / name, (second, second))

    return write


def bodies(server):
    return [body for _, _, body in server.received]


def held(folder):
    return sorted(path.read_bytes() for path in folder.iterdir() if path.is_file())


def test_files_go_oldest_first_with_their_time_and_are_moved_aside(spool, server, write):
    write("a", second=86400)
    write("b")
    server.statuses = [400]
    spool.send_ready()
    assert bodies(server) == [b"b", b"a"]
    assert "fallback_taken_at=1970-01-02T00" in server.received[1][0]
    assert (held(spool.folder), held(spool.folder / "sent")) == ([], [b"a"])
    assert held(spool.folder / "refused") == [b"b", b"signals: is wrong\n"]


@pytest.mark.parametrize("status", [None, 503, 429, 401, 404])
def test_nothing_leaves_the_folder_while_the_server_is_at_fault(spool, server, write, status):
    write("a")
    write("b")
    server.statuses, spool.delete_sent = [status], True
    spool.send_ready()
    assert held(spool.folder) == [b"a", b"b"]
    spool.send_ready()
    assert bodies(server) == [b"a", b"a", b"b"]
    assert held(spool.folder) == held(spool.folder / "sent") == []


def test_a_file_that_keeps_breaking_the_server_lets_the_others_by(spool, server, write):
    write("a")
    write("b")
    server.statuses = [500] * SERVER_ERRORS_IN_LINE + [202, 500]
    while server.statuses:
        spool.send_ready()
    assert (held(spool.folder), held(spool.folder / "sent")) == ([b"a"], [b"b"])


def test_drafts_are_left_alone(spool, server, write):
    for name in (".hidden", "scan.TMP", "scan.npz.part"):
        write(name)
    write("just created", b"")
    os.mkfifo(spool.folder / "pipe")
    spool.send_ready()
    assert server.received == []


def test_a_file_must_stop_changing_first_whatever_its_own_time_says(spool, server, write, monkeypatch):
    spool.settle_seconds = 5
    for now, content, expected in [(0, b"ha", []), (5, b"half", []), (9, b"half", []), (10, b"half", [b"half"])]:
        monkeypatch.setattr(time, "monotonic", lambda now=now: now)
        write("scan", content)
        spool.send_ready()
        assert bodies(server) == expected


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux shows who has a file open")
def test_a_writer_that_has_stalled_is_waited_for(spool, server):
    with (spool.folder / "scan").open("wb", buffering=0) as file:
        file.write(b"half")
        spool.send_ready()
        file.write(b" and half")
    spool.send_ready()
    assert bodies(server) == [b"half and half"]


@pytest.mark.parametrize("name", ["scan.npz", "n" * 250 + ".npz"], ids=["short", "long"])
def test_one_name_can_serve_every_scan(spool, server, write, name):
    write(name, b"1")
    server.before_answer = lambda: len(server.received) == 1 and write(name, b"2", second=2)
    spool.send_ready()
    spool.send_ready()
    write(name, b"3")
    spool.send_ready()
    assert (bodies(server), held(spool.folder / "sent")) == ([b"1", b"2", b"3"], [b"2", b"3"])
