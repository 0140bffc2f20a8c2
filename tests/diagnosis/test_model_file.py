import contextlib
import io
import json
import subprocess
import sys
import zipfile

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import diagnosis
from diagnosis.errors import ModelFileError
from diagnosis.model_file import FORMAT_VERSION


def saved(model):
    model.save(file := io.BytesIO())
    return file.getvalue()


def rewritten(model, name, change):
    """The model's file with `change` applied to the bytes of one member."""
    with zipfile.ZipFile(io.BytesIO(saved(model))) as source, zipfile.ZipFile(file := io.BytesIO(), "w") as target:
        for member in source.namelist():
            target.writestr(member, change(source.read(member)) if member == name else source.read(member))
    return file


def with_header(model, /, **changes):
    return rewritten(model, "model.json", lambda text: json.dumps(json.loads(text) | changes))


@pytest.mark.parametrize(
    "options", [{}, {"detector": "energy", "isolator": "lr"}, {"detector": "peak", "isolator": "knn"}]
)
def test_a_loaded_model_is_the_one_that_was_saved(trained, unseen, tmp_path, options):
    model = trained(**options)
    model.save(tmp_path / "model")
    loaded = diagnosis.load(tmp_path / "model")
    before, after = model.diagnose(unseen.signals), loaded.diagnose(unseen.signals)
    np.testing.assert_equal(vars(after), vars(before))
    assert (loaded.options, loaded.report) == (model.options, model.report)
    assert saved(loaded) == (tmp_path / "model").read_bytes()


def test_the_same_seed_gives_the_same_bytes(unlabelled_model, training_set):
    assert saved(diagnosis.train(training_set.signals, unlabelled_model.sample_rate_hz)) == saved(unlabelled_model)


def test_a_newer_file_asks_for_an_upgrade(model):
    with pytest.raises(ModelFileError, match=f"version {FORMAT_VERSION + 1}.*Upgrade"):
        diagnosis.load(with_header(model, version=FORMAT_VERSION + 1))


@pytest.mark.parametrize(
    "changes", [{"format": "other"}, {"version": "x"}, {"model": {}}, {"model": []}, {"model": {"method": {"os": {}}}}]
)
def test_a_wrong_header_is_refused(model, changes):
    with pytest.raises(ModelFileError, match="damaged"):
        diagnosis.load(with_header(model, **changes))


@pytest.mark.parametrize(("part", "value"), [("sample_rate_hz", "fast"), ("options", None), ("report", 3)])
def test_a_part_of_the_wrong_kind_is_refused(model, part, value):
    parts = json.loads(zipfile.ZipFile(io.BytesIO(saved(model))).read("model.json"))["model"]
    with pytest.raises(ModelFileError, match="damaged"):
        diagnosis.load(with_header(model, model=parts | {part: value}))


@pytest.mark.parametrize("array", [np.zeros(3), np.array([print], object), np.full(100, np.nan)])
def test_a_wrong_or_pickled_array_is_refused(model, array):
    np.save(content := io.BytesIO(), array)
    with pytest.raises(ModelFileError):
        diagnosis.load(rewritten(model, "0.npy", lambda _: content.getvalue()))


def test_an_array_with_a_broken_header_is_refused(model):
    with pytest.raises(ModelFileError):
        diagnosis.load(rewritten(model, "0.npy", lambda content: content.replace(b"}", b"(", 1)))


@settings(max_examples=50, deadline=None, derandomize=True)
@given(st.binary())
def test_arbitrary_bytes_are_refused(content):
    with pytest.raises(ModelFileError):
        diagnosis.load(io.BytesIO(b"PK\x03\x04" + content))


def test_a_file_cut_short_is_refused(model):
    content = saved(model)
    for length in range(0, len(content), 499):
        with pytest.raises(ModelFileError):
            diagnosis.load(io.BytesIO(content[:length]))


def test_a_changed_byte_is_refused_or_changes_nothing(model, tmp_path):
    content, path = saved(model), tmp_path / "model"
    for place in [*range(0, len(content), 997), *range(len(content) - 80, len(content))]:  # the end is the index
        damaged = bytearray(content)
        damaged[place] ^= 0x84
        path.write_bytes(damaged)
        with contextlib.suppress(ModelFileError):
            assert saved(diagnosis.load(path)) == content


def test_a_missing_file_is_not_called_damaged(tmp_path):
    with pytest.raises(FileNotFoundError):
        diagnosis.load(tmp_path / "absent")


def test_a_failed_save_names_the_path_and_leaves_no_draft(model, tmp_path):
    (tmp_path / "taken").mkdir()
    with pytest.raises(OSError, match="taken"):
        model.save(tmp_path / "taken")
    assert [path.name for path in tmp_path.iterdir()] == ["taken"]


def test_the_package_needs_no_django_and_loads_numpy_only_when_used():
    script = (
        "import sys, diagnosis; assert 'numpy' not in sys.modules;"
        "[getattr(diagnosis, name) for name in diagnosis.__all__];"
        "print(sorted({'django', 'celery', 'fleet'} & set(sys.modules)))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "[]"
