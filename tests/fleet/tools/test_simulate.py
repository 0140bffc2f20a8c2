import numpy as np
import pytest
from django.core.management import CommandError

from diagnosis.errors import DiagnosisError
from diagnosis.files import read_scan
from diagnosis.simulation import PRINTHEADS
from diagnosis.states import FAULTS, HEALTHY, SIMULATED_FAULTS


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


@pytest.mark.parametrize("name", PRINTHEADS)
def test_a_kind_has_its_own_record_and_all_nine_faults(simulated, name):
    scan, kind = simulated("--kind", name, "--labelled", "--channels", 50), PRINTHEADS[name]
    assert (scan.signals.shape, scan.sample_rate_hz) == ((50, kind.samples), kind.sample_rate_hz)
    assert set(scan.labels) == {HEALTHY, *FAULTS}


def test_banks_keep_their_polarity_along_a_large_printhead(simulated):
    signals = simulated("--kind", "banks", "--faulty-share", 0, "--channels", 5120).signals[:, 35:]
    rings = signals - signals.mean(axis=0)
    assert np.array_equal(rings @ rings[0] > 0, np.arange(5120) // 320 % 2 == 0)


@pytest.mark.parametrize("kind", [[], ["--kind", "clean"]])
def test_seeds_give_different_scans_of_the_same_channels(simulated, kind):
    options = (*kind, "--faulty-share", 0, "--channels", 5000)
    first, again, second = (simulated(*options, "--seed", seed).signals for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, second)
    assert np.corrcoef(first.std(axis=1), second.std(axis=1))[0, 1] > 0.8


@pytest.mark.parametrize("kind", [[], ["--kind", "clean"]])
def test_it_rings_at_the_chosen_resonance(simulated, kind):
    scan = simulated(*kind, "--channels", 8, "--resonance-hz", 80e3, "--sample-rate-hz", 1e6, "--samples", 250)
    peak = np.abs(np.fft.rfft(scan.signals.mean(axis=0))).argmax()
    assert peak * 1e6 / 250 == pytest.approx(80e3, rel=0.06)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--channels", "0"], "whole number from 1 to 2,000,000"),
        (["--faulty-share", "nan"], "number from 0 to 1"),
        (["--sample-rate-hz", "2e5"], "twice the resonance"),
        (["--channels", "100000", "--samples", "4096"], "512 MiB"),
        (["--kind", "laser"], "invalid choice.*banks"),
        (["--kind", "fast", "--sample-rate-hz", "6e5"], "--sample-rate-hz 600000.*twice the resonance of 350,000"),
        (["--kind", "banks", "--samples", "40"], "--samples 40.*one usable period of the ring: that takes 62"),
    ],
)
def test_impossible_options_are_refused(simulated, tmp_path, options, cause):
    with pytest.raises((CommandError, DiagnosisError), match=cause):
        simulated(*options)
    assert list(tmp_path.iterdir()) == []
