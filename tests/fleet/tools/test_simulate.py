import numpy as np
import pytest
from django.core.management import CommandError

from diagnosis.errors import DiagnosisError
from diagnosis.files import read_scan
from diagnosis.states import HEALTHY, SIMULATED_FAULTS


@pytest.fixture
def simulated(run, tmp_path):
    def simulated(*options):
        run("simulate", "--out", tmp_path / "scan", *options)
        return read_scan(tmp_path / "scan")

    return simulated


def test_the_default_scan_is_ready_to_upload(simulated):
    scan = simulated()
    assert (scan.signals.shape, scan.sample_rate_hz, scan.labels) == ((4096, 100), 2e6, None)
    assert scan.printheads[0].serial == "SIMULATED-1"


def test_a_labelled_set_has_every_fault_equally(simulated):
    labels = simulated("--labelled", "--channels", 200).labels
    assert {state: np.sum(labels == state) for state in set(labels)} == {HEALTHY: 130} | dict.fromkeys(
        SIMULATED_FAULTS, 10
    )


def test_seeds_give_different_scans_of_the_same_channels(simulated):
    first, again, second = (simulated("--faulty-share", 0, "--channels", 5000, "--seed", n).signals for n in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, second)
    assert np.corrcoef(first.std(axis=1), second.std(axis=1))[0, 1] > 0.8


def test_it_rings_at_the_chosen_resonance(simulated):
    scan = simulated("--channels", 8, "--resonance-hz", 80e3, "--sample-rate-hz", 1e6, "--samples", 250)
    peak = np.abs(np.fft.rfft(scan.signals.mean(axis=0))).argmax()
    assert peak * 1e6 / 250 == pytest.approx(80e3, rel=0.06)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--channels", "0"], "whole number from 1 to 2,000,000"),
        (["--faulty-share", "nan"], "number from 0 to 1"),
        (["--sample-rate-hz", "2e5"], "twice the resonance"),
        (["--channels", "100000", "--samples", "4096"], "512 MiB"),
    ],
)
def test_impossible_options_are_refused(simulated, tmp_path, options, cause):
    with pytest.raises((CommandError, DiagnosisError), match=cause):
        simulated(*options)
    assert list(tmp_path.iterdir()) == []
