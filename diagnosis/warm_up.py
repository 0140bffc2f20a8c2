"""Compiles the inner loops and keeps them on disk, so that the first scan does not wait for that."""

import diagnosis
from diagnosis.physics.simulator import Printhead, labelled_set

if __name__ == "__main__":
    signals = labelled_set(Printhead(), healthy=200, per_fault=2).signals
    diagnosis.train(signals, Printhead.sample_rate_hz).track(signals)
