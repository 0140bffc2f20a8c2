import time

import psutil
import pytest

from fleet.embedded import locations
from fleet.embedded.child import Child
from fleet.embedded.errors import ServiceError
from fleet.embedded.locks import wait_until
from fleet.embedded.supervisor import Watch, running
from tests.support.processes import survivors


@pytest.fixture
def shell(tmp_path):
    locations.create_data_dir(tmp_path)
    return lambda script, **options: Child("shell", ["sh", "-c", script], tmp_path, **options)


def test_pauses_double_in_a_crash_loop_and_start_over_after_a_steady_run(shell):
    with running(shell("exit 3")) as [child]:
        watch, now, pauses = Watch(child), time.monotonic(), []
        for lifetime in [0] * 8 + [100]:
            child.process.wait()
            watch.check(now + lifetime)
            pauses.append(watch.pause)
            now = watch.restart_at
            watch.check(now)
    assert pauses == [0.5, 1, 2, 4, 8, 16, 30, 30, 0.5]


def test_a_child_that_finished_its_work_is_not_restarted(shell):
    with running(shell("true", may_finish=True)) as [child]:
        child.process.wait()
        watch = Watch(child)
        watch.check(time.monotonic())
    assert watch.restart_at is None


def test_a_child_that_ignores_the_stop_signal_is_killed_with_its_own_children(shell):
    with running(shell("trap '' TERM; sleep 60 & wait", stop_seconds=0.3)) as [child]:
        parent = psutil.Process(child.process.pid)
        assert wait_until(parent.children, 10)
        family = [parent, *parent.children()]
    assert not survivors(family, 5)


def test_a_failed_start_quotes_the_log(shell):
    with (
        running(shell("echo no space left; exit 1", logs_to_file=True)) as [child],
        pytest.raises(ServiceError, match=r"shell\.log ends with:\nno space left"),
    ):
        child.wait_until_ready(lambda: False)
