import numpy as np
import pytest
from django.core.management import CommandError

from diagnosis.evaluation.benchmarks import accuracy, field, speed
from diagnosis.simulation import PRINTHEADS


@pytest.fixture
def measure(run, monkeypatch):
    """Runs one part at a tiny size, and gives the rows of its tables."""
    tiny = {
        accuracy: {"LABEL_COUNTS": (5,), "TRAINING_HEALTHY": 300, "TEST_HEALTHY": 200, "TEST_PER_FAULT": 20},
        field: {"PRINTHEADS": {"banks": PRINTHEADS["banks"]}, "VISCOSITIES": (1, 1.1), "CHANNELS": 256, "SCANS": 20},
        speed: {"LABEL_COUNTS": (5,), "CHANNELS": 1000, "ROUNDS": 1, "OTHER_PRINTHEADS": ("banks",)},
    }
    for module, sizes in tiny.items():
        for name, size in sizes.items():
            monkeypatch.setattr(module, name, size)

    def measure(part):
        lines = run("benchmark_diagnosis", "--only", part).out.splitlines()
        assert sum(line.startswith("## ") for line in lines) == 1
        return [[cell.strip() for cell in line.split("|")[1:-1]] for line in lines if line.startswith("|")]

    return measure


def number(cell):
    return float(cell.split()[0].rstrip("%").replace(",", ""))


def test_few_labels_serve_the_default_better_than_the_other_methods(measure):
    header, _, *rows = measure("labels")
    recall = {row[1]: number(row[header.index("mean recall")]) for row in rows}
    assert list(recall) == ["Inkpulse", "paper, KNN", "paper, LR", "random forest"]
    assert recall["Inkpulse"] == max(recall.values()) > 90


def test_only_the_default_is_tried_on_another_printhead_with_no_labels(measure, monkeypatch):
    monkeypatch.setattr(accuracy, "PRINTHEADS", {"clean": PRINTHEADS["clean"]})
    monkeypatch.setattr(accuracy, "LABEL_COUNTS", (0,))
    monkeypatch.setattr(accuracy, "UNLABELLED_PER_FAULT", 3)
    header, _, row = measure("printheads")
    assert row[:3] == ["clean", "none", "Inkpulse"]
    assert number(row[header.index("TDR")]) > 95


def test_the_field_is_run_with_and_without_a_temperature(measure):
    header, _, sent, not_sent = measure("field")
    assert [sent[:2], not_sent[:2]] == [["banks", "sent"], ["banks", "not sent"]]
    assert number(sent[header.index("slight drying")]) > 80


def test_speed_is_a_ratio_to_lfilter_and_is_measured_at_two_sizes(measure):
    rows = measure("speed")
    assert next(row[2] for row in rows if row[0] == "lfilter alone") == "1.00"
    assert [row[1] for row in rows if row[0] == "diagnose"] == ["1,000", "10,000"]


def test_an_unknown_part_is_refused(run):
    with pytest.raises(CommandError, match=r"invalid choice.*labels"):
        run("benchmark_diagnosis", "--only", "pages")


def test_overconfidence_and_underconfidence_do_not_cancel():
    confidence, right = np.array([1, 1, 0.5, 0.5]), np.array([True, False, True, True])
    assert accuracy.calibration_error(confidence, right) == pytest.approx(0.5)


def test_extra_memory_leaves_out_the_output():
    assert speed.extra_memory(lambda: np.ones(3_000_000, np.uint8)[:1_000_000].copy()) == pytest.approx(3e6, rel=0.02)
