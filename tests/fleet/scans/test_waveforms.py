import io

import numpy as np
import pytest

from fleet.scans.models import PrintheadScan
from fleet.scans.waveforms import Waveforms, open_waveforms, read_waveform


@pytest.mark.parametrize("dtype", ["u1", ">i2", "f2", "f8"])
def test_each_channel_reads_back_from_shuffled_rows(upload, dtype):
    signals = np.arange(5 * 16).reshape(5, 16).astype(dtype)
    serials, channels = ["B", "A", "B", "A", "B"], [9, 4, 2, 0, 5]
    upload(signals=signals, printhead=serials, channel=channels)
    for signal, serial, channel in zip(signals, serials, channels, strict=True):
        part = PrintheadScan.objects.get(printhead__serial=serial)
        np.testing.assert_array_equal(read_waveform(part, channel), signal)
    assert read_waveform(part, 4) is None


def test_labels_stay_with_their_channels(upload):
    upload(channel=[3, 2, 1, 0], label=["EC", "", "healthy", "My fault"])
    part = PrintheadScan.objects.get()
    with open_waveforms(part.scan.waveforms) as waveforms:
        assert waveforms.labels(part).tolist() == ["my_fault", "healthy", "", "empty_channel"]
    assert part.scan.labelled == 3


def test_one_channel_is_read_without_the_rest(upload, stored_files):
    class Counting(io.BytesIO):
        total = 0

        def read(self, size=-1):
            data = super().read(size)
            self.total += len(data)
            return data

    upload(signals=np.ones((2, 500, 100)), printhead=["A", "B"])
    file = Counting(stored_files()[0].read_bytes())
    assert Waveforms(file).signal(PrintheadScan.objects.last(), 250).sum() == 100
    assert file.total < len(file.getvalue()) / 100


def test_a_deleted_file_gives_no_waveform(upload, stored_files):
    upload()
    stored_files()[0].unlink()
    assert read_waveform(PrintheadScan.objects.get(), 0) is None
