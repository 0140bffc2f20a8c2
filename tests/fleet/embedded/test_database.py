"""Commands that need the database while `serve` is not running."""

import os
import stat
from concurrent.futures import ThreadPoolExecutor

import pytest

from fleet.embedded import locations, postgres
from fleet.embedded.errors import ServiceError
from tests.support.stack import Stack


def test_two_commands_at_once_share_a_new_database_in_an_awkward_folder_and_stop_it(tmp_path):
    folder = tmp_path / ("Print shop, café's " + "x" * 100)
    folder.mkdir(mode=0o700)
    stack = Stack(folder)
    with ThreadPoolExecutor() as pool:
        outputs = list(pool.map(lambda serial: stack.manage("add_printer", serial), ["A", "B"]))
    assert len({output.split()[-1] for output in outputs}) == 2
    assert stack.run("add_printer", "A").returncode == 1
    assert not postgres.answers(stack.data_dir)
    assert not locations.socket_dir(stack.data_dir).exists()
    assert stat.S_IMODE(folder.stat().st_mode) == 0o700


def test_another_users_data_folder_is_refused(tmp_path, monkeypatch):
    locations.create_data_dir(tmp_path)
    monkeypatch.setattr(os, "geteuid", lambda: os.getuid() + 1)
    with pytest.raises(ServiceError, match="belongs to another user"):
        locations.create_data_dir(tmp_path)


def test_help_leaves_no_data_folder(tmp_path):
    stack = Stack(tmp_path)
    assert "--demo" in stack.manage("serve", "--help")
    assert not stack.data_dir.exists()


def test_a_file_in_place_of_the_data_folder_is_named(tmp_path):
    stack = Stack(tmp_path)
    stack.data_dir.write_text("mine")
    refused = stack.run("add_printer", "A")
    assert refused.returncode == 1
    assert f"cannot keep data in {stack.data_dir}: it is a file" in refused.stderr
