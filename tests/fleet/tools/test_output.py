import os

import pytest
from django.core.management import CommandError

from fleet.tools.output import replacing


def test_an_interruption_keeps_the_older_file_and_leaves_no_draft(tmp_path):
    path = tmp_path / "model"
    path.write_bytes(b"old")

    def interrupted():
        with replacing(path) as file:
            file.write(b"half")
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        interrupted()
    assert (list(tmp_path.iterdir()), path.read_bytes()) == ([path], b"old")


def test_a_link_is_followed(tmp_path):
    (tmp_path / "link").symlink_to("model")
    with replacing(tmp_path / "link") as file:
        file.write(b"new")
    assert (tmp_path / "model").read_bytes() == b"new"


@pytest.mark.parametrize(("name", "cause"), [(".", "a folder"), ("no/model", "No such"), ("pipe", "not an ordinary")])
def test_a_place_that_cannot_be_written_is_refused_before_any_work(tmp_path, name, cause):
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(CommandError, match=cause), replacing(tmp_path / name):
        pytest.fail("the work began")
