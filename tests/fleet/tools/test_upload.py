import os
import subprocess
import sys

import pytest
from django.core.management import CommandError

from fleet.embedded.locks import wait_until
from tests.support.scripted import scripted
from tests.support.stack import MANAGE


@pytest.fixture
def server(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    for name in "ab":
        (tmp_path / name).write_text(name)
    with scripted() as running:
        monkeypatch.setenv("INKPULSE_URL", running.url)
        monkeypatch.setenv("INKPULSE_TOKEN", "secret")
        yield running


def test_it_prints_each_id_and_leaves_the_files(run, server, tmp_path):
    (tmp_path / "token").write_text("from-file\n")
    assert run("upload", "a", "b", "--token-file", "token", "--printhead", "PH 1").out == "scan-1\ta\nscan-2\tb\n"
    assert "printhead=PH+1" in server.received[0][0]
    assert server.received[0][1] == "Bearer from-file"
    assert (tmp_path / "a").exists()


@pytest.mark.parametrize(("status", "tried", "stored"), [(400, 2, 1), (401, 1, 0), (503, 1, 0)])
def test_it_fails_unless_every_file_is_stored(run, server, status, tried, stored):
    server.statuses = [status]
    with pytest.raises(CommandError, match=f"{stored} of 2 stored"):
        run("upload", "a", "b", "--retry-for", "0")
    assert len(server.received) == tried


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ([], "either"),
        (["missing"], "cannot read missing"),
        (["--watch", "a"], "not a folder"),
        (["--watch", ".", "--sample-rate-hz", "fast"], "sample_rate_hz"),
        (["a", "--token", "two words"], "one word"),
        (["a", "--token-file", "missing"], "cannot read the token"),
        (["a", "--ca-file", "b"], "no certificates"),
        (["a", "--url", "127.0.0.1"], "must be an address"),
    ],
)
def test_a_mistake_is_named_before_anything_is_sent(run, server, arguments, cause):
    with pytest.raises(CommandError, match=cause):
        run("upload", *arguments)
    assert server.received == []


def test_a_watcher_killed_before_its_answer_sends_the_file_again(run, server, tmp_path):
    command = [sys.executable, MANAGE, "upload", "--watch", tmp_path, "--settle", "0"]
    environment = os.environ | {"INKPULSE_DATA_DIR": str(tmp_path / "data")}
    with subprocess.Popen(command, env=environment) as first:
        server.statuses, server.before_answer = [None], first.kill
        wait_until(lambda: first.poll() is not None, 60)
        first.kill()
    with subprocess.Popen(command, env=environment) as second:
        try:
            assert wait_until((tmp_path / "sent/b").exists, 60)
            with pytest.raises(CommandError, match="another upload"):
                run("upload", "--watch", tmp_path)
        finally:
            second.kill()
    assert [body for _, _, body in server.received] == [b"a", b"a", b"b"]
    assert not (tmp_path / "data").exists()
