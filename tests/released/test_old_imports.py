from importlib import import_module

import pytest

from diagnosis.moved import MOVED


@pytest.mark.parametrize("old", [name for name in MOVED if name not in ("experiments", "experiments.benchmark")])
def test_a_moved_module_answers_to_its_old_name(old):
    assert import_module(f"diagnosis.{old}") is import_module(f"diagnosis.{MOVED[old]}")


def test_the_simulator_is_imported_as_it_was():
    from diagnosis.pulse import Pulse
    from diagnosis.simulator import Printhead

    from diagnosis import simulator

    assert simulator.simulate(Printhead(pulse=Pulse(wait=0.3)), ["healthy"]).signals.shape == (1, 100)
