"""What an oscilloscope would record of a simulated channel: rest, the drive pulse, then the ring-down."""

from dataclasses import replace

import numpy as np

from diagnosis import simulation
from diagnosis.physics.simulator import Printhead, simulate

SCOPE_RATE_HZ = 25e6
VOLTS_A_COUNT = -1 / 4000  # the probe is the other way round
START_US = 40


def scope_traces(state="healthy", seed=0, start_us=START_US):
    """(2, samples): the drive, and the sensed signal with the drive's crosstalk."""
    head = Printhead(sample_rate_hz=SCOPE_RATE_HZ, samples=3000, noise=0.01)
    ring = simulate(head, [state], seed=seed, severity=0.5).signals[0] * VOLTS_A_COUNT
    random, start = np.random.default_rng(seed), round(start_us * SCOPE_RATE_HZ / 1e6)
    time_us = np.arange(start + len(ring)) / SCOPE_RATE_HZ * 1e6 - start_us
    drive = np.interp(time_us, [-5, -4, -1, 0], [0, 3, 3, 0])
    sensed = np.r_[random.normal(0, 0.004, start), ring] + drive / 2 + 0.1
    return np.stack([drive + random.normal(0, 0.01, len(drive)), sensed])


def realistic_traces(kind, state="healthy", seed=0, start_us=START_US, polarity=1):
    """The same for one of `simulation.PRINTHEADS`, in a bank of this polarity."""
    head = simulation.PRINTHEADS[kind]
    samples = round(1.5 * head.samples * SCOPE_RATE_HZ / head.sample_rate_hz)
    head = replace(head, sample_rate_hz=SCOPE_RATE_HZ, samples=samples, bank_polarities=(polarity,))
    record = simulation.simulate(head, [state], seed=seed, severity=0.5).signals[0] - head.converter.offset
    random, start = np.random.default_rng(seed), round(start_us * SCOPE_RATE_HZ / 1e6)
    drive = np.interp(np.arange(start + samples) / SCOPE_RATE_HZ * 1e6 - start_us, [-3, -2.5, -0.5, 0], [0, 3, 3, 0])
    sensed = np.r_[random.normal(0, 0.002, start), record * VOLTS_A_COUNT] + drive + 0.1
    return np.stack([drive + random.normal(0, 0.01, len(drive)), sensed])


def scope_csv(state="healthy", seed=0, start_us=START_US):
    return as_csv(*scope_traces(state, seed, start_us))


def as_csv(drive, sensed):
    rows = (f"{k / SCOPE_RATE_HZ:.9e},{drive[k]:.5f},{sensed[k]:.5f}" for k in range(len(drive)))
    return "\n".join(["Model,Bench scope", "", "Time (s),CH1 (V),CH2 (V)", *rows]).encode()
