"""Format 2 of the waveform file."""

import io
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from diagnosis.simulation import PRINTHEADS, labelled_set
from fleet.scans.packed import layout
from fleet.scans.waveforms import WaveformError, Waveforms, encode

TYPES = [*(f"{kind}{size}" for kind in "iu" for size in (1, 2, 4, 8)), "f2", "f4", "f8", "longdouble"]


def both(signals, channel=None, labels=None):
    raw = b"".join(encode(signals, np.arange(len(signals)) if channel is None else channel, labels))
    return raw, b"".join(opened(raw).packed())


def opened(data):
    return Waveforms(io.BytesIO(data))


def rows(first, count):
    return SimpleNamespace(first_row=first, channels=count)


def simulated(kind):
    return labelled_set(PRINTHEADS[kind], healthy=980, per_fault=3).signals


@pytest.mark.parametrize("dtype", [np.dtype(name) for name in TYPES], ids=TYPES)
@settings(derandomize=True, max_examples=12, deadline=None)
@given(data=st.data(), count=st.integers(1, 70), order=st.sampled_from(layout.ORDERS), few=st.booleans())
def test_any_bits_of_any_type_come_back_from_any_row(dtype, data, count, order, few):
    random = np.random.default_rng(count)
    extremes = data.draw(arrays(np.uint16 if dtype == np.float16 else dtype, 6)).view(dtype)
    values = np.concatenate([extremes, np.frombuffer(random.bytes((3 if few else 999) * dtype.itemsize), dtype)])
    signals, channel = random.choice(values, (count, 17)), random.integers(2**31, size=count)
    labels, first = random.choice(["", "healthy", "düse"], count), data.draw(st.integers(0, count - 1))
    with pytest.MonkeyPatch.context() as patch:
        for name, value in {"ORDERS": [order], "BLOCK_VALUES": 60, "RUN_BLOCKS": 4, "INDEX_ROWS": 16}.items():
            patch.setattr(layout, name, value)
        packed, part = opened(both(signals, channel, labels)[1]), rows(first, count - first)
        found = packed.signals(part)
        assert (found.dtype, found.tobytes()) == (dtype, signals[first:].tobytes())
        assert packed.signals(part, slice(0)).shape == (0, 17)
        assert packed.channel(part).tolist() == channel[first:].tolist()
        assert packed.labels(part).tolist() == labels[first:].tolist()


@pytest.mark.parametrize("kind", PRINTHEADS)
def test_each_kind_of_printhead_packs_to_60_percent(kind):
    raw, packed = both(simulated(kind))
    assert len(packed) <= 0.6 * len(raw)
    assert opened(raw).holds_the_same_as(opened(packed))


@pytest.mark.parametrize(
    "convert",
    [
        lambda counts: (counts.astype(int) + 2**15).astype(np.uint16),
        lambda counts: counts * np.int16(8),
        lambda counts: counts * np.float32(0.0008) + np.float32(0.1),
        lambda counts: counts * 0.0008,
    ],
    ids=["offset binary", "left-justified", "volts", "volts in doubles"],
)
def test_counts_pack_as_well_in_another_form(convert):
    counts = simulated("clean")
    raw, packed = both(convert(counts))
    assert len(packed) < 1.1 * len(both(counts)[1])
    assert opened(raw).holds_the_same_as(opened(packed))


def test_damage_is_an_error_and_never_other_samples():
    raw, packed = both(simulated("fast"))
    random = np.random.default_rng(0)
    for place in random.integers(300, len(packed), 20):
        damaged = bytearray(packed)
        damaged[place] ^= 0x55
        for data in (damaged, packed[:place]):
            with pytest.raises(WaveformError):
                opened(raw).holds_the_same_as(opened(data))
