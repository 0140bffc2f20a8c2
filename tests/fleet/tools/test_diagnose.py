import csv

import numpy as np
import pytest
from django.core.management import CommandError

import diagnosis


@pytest.fixture(scope="module")
def model_file(examples, tmp_path_factory):
    path = tmp_path_factory.mktemp("model") / "model"
    diagnosis.train(examples.signals, 2e6, examples.labels, detector="energy", isolator="knn").save(path)
    return path


def test_rows_keep_the_files_order_and_match_the_python_interface(run, npz, examples, model_file):
    signals, serials, channels = examples.signals[:40], ["B", "A"] * 20, range(40, 0, -1)
    file = npz(signals=signals, sample_rate_hz=np.float32(2e6), printhead=serials, channel=channels)
    printed = run("diagnose", file, "--model", model_file)
    header, *rows = csv.reader(printed.out.splitlines())
    expected = diagnosis.load(model_file).diagnose(signals)
    assert header == ["printhead", "channel", "state", "confidence", "score", "resistance_ratio"]
    assert [(row[0], int(row[1]), row[2]) for row in rows] == list(zip(serials, channels, expected.state, strict=True))
    assert [float(row[4]) for row in rows] == pytest.approx(expected.score, rel=1e-4)
    assert f"{expected.counts()['healthy']} healthy" in printed.err


def test_the_printhead_is_empty_unless_given(run, npz, examples, model_file):
    command = ("diagnose", npz(signals=examples.signals[:1]), "--model", model_file, "--sample-rate-hz", "2e6")
    assert run(*command).out.splitlines()[1].startswith(",0,")
    assert run(*command, "--printhead", "007").out.splitlines()[1].startswith("007,0,")


@pytest.mark.parametrize(("samples", "rate"), [(64, 2e6), (100, 2.5e6)])
def test_a_scan_is_never_forced_through_the_wrong_model(run, npz, examples, model_file, samples, rate):
    with pytest.raises(CommandError, match="the model is for 100 samples at 2,000,000 Hz"):
        run("diagnose", npz(signals=examples.signals[:, :samples], sample_rate_hz=rate), "--model", model_file)


def test_swapped_files_are_explained(run, npz, examples, model_file):
    with pytest.raises(CommandError, match=r"scan\.npz: .*model"):
        run("diagnose", model_file, "--model", npz(signals=examples.signals))
