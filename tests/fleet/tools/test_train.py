import numpy as np
import pytest
from django.core.management import CommandError

import diagnosis
from diagnosis.errors import DiagnosisError

PAPER = ("--detector", "energy", "--isolator", "knn")


@pytest.fixture
def labelled(npz, examples):
    return npz("labelled.npz", signals=examples.signals, sample_rate_hz=2e6, label=examples.labels)


def test_options_reach_the_model_and_the_report_goes_to_standard_error(run, labelled, tmp_path):
    (tmp_path / "sizes.json").write_text('{"SDN": {"nozzle_resistance": [1.2, 1.5]}}')
    chosen = {"signal": "output", "mu": 2, "false_alarm_rate": 1e-3, "oscillations": 8, "nozzle_share": 0.5, "seed": 3}
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in chosen.items()]
    printed = run("train", labelled, "--out", tmp_path / "m", "--fault-sizes", tmp_path / "sizes.json", *PAPER, *flags)
    model = diagnosis.load(tmp_path / "m")
    options = model.options.as_dict()
    assert options.items() >= (chosen | {"detector": "energy", "isolator": "knn"}).items()
    assert "1.2" in str(options["fault_sizes"])
    assert model.report.summary() in printed.err
    assert "--false-alarm-rate has no effect on the energy detector" in printed.err
    assert printed.out == f"Wrote {tmp_path / 'm'}\n"


def test_labelled_and_unlabelled_files_train_together(run, npz, examples, tmp_path):
    healthy = examples.labels == "healthy"
    plain = npz("plain.npz", signals=examples.signals[healthy])
    faults = npz("faults.npz", signals=examples.signals[~healthy].astype(float), label=examples.labels[~healthy])
    run("train", plain, faults, "--out", tmp_path / "m", "--sample-rate-hz", "2e6", *PAPER)
    assert np.mean(diagnosis.load(tmp_path / "m").diagnose(examples.signals).state == examples.labels) > 0.9


@pytest.mark.parametrize(("samples", "rate", "cause"), [(80, 2e6, "80 samples"), (100, 1e6, "1,000,000 Hz")])
def test_files_must_agree_in_length_and_rate(run, npz, labelled, examples, tmp_path, samples, rate, cause):
    other = npz("other.npz", signals=examples.signals[:, :samples], sample_rate_hz=rate)
    with pytest.raises(CommandError, match=rf"other\.npz has .*{cause}.* but .*labelled\.npz has 100 samples"):
        run("train", labelled, other, "--out", tmp_path / "m")


def test_a_missing_rate_names_the_option(run, npz, examples, tmp_path):
    with pytest.raises(CommandError, match="--sample-rate-hz"):
        run("train", npz(signals=examples.signals), "--out", tmp_path / "m")


def test_an_input_is_never_overwritten(run, labelled):
    with pytest.raises(CommandError, match="is an input"):
        run("train", labelled, "--out", labelled)


def test_failed_training_keeps_the_older_model(run, npz, tmp_path):
    (tmp_path / "m").write_bytes(b"older")
    with pytest.raises(DiagnosisError):
        run("train", npz(signals=np.zeros((500, 100)), sample_rate_hz=2e6), "--out", tmp_path / "m")
    assert (tmp_path / "m").read_bytes() == b"older"


@pytest.mark.parametrize(("text", "cause"), [("{", "not valid JSON"), ("[]", "JSON object"), ('{"wet": {}}', "wet")])
def test_bad_fault_sizes_are_explained(run, labelled, tmp_path, text, cause):
    (tmp_path / "sizes.json").write_text(text)
    with pytest.raises((CommandError, DiagnosisError), match=cause):
        run("train", labelled, "--out", tmp_path / "m", "--fault-sizes", tmp_path / "sizes.json")
