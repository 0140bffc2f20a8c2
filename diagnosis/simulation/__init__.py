"""Simulated printheads with the flaws of real ones, from physics that training does not share."""

from diagnosis.simulation.catalogue import PRINTHEADS
from diagnosis.simulation.printhead import FIELD_SPREADS, PrintheadType
from diagnosis.simulation.scans import REFERENCE_TEMPERATURE_C, Simulated, labelled_set, simulate

__all__ = [
    "FIELD_SPREADS",
    "PRINTHEADS",
    "REFERENCE_TEMPERATURE_C",
    "PrintheadType",
    "Simulated",
    "labelled_set",
    "simulate",
]
