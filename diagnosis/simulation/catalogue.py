"""Named types of printhead that differ widely. Only `banks` follows measurements; the other sizes are assumptions.

Noise is 2 to 4% of the ring where the usable record starts, around the measured 3%.
"""

from diagnosis.simulation.acoustics import Geometry
from diagnosis.simulation.electronics import Converter, Electronics
from diagnosis.simulation.printhead import PrintheadType, Row
from diagnosis.simulation.sensing import Sensing

PRINTHEADS: dict[str, PrintheadType] = {
    # A short chamber, evenly driven: nearly one ring in white noise.
    "clean": PrintheadType(
        resonance_hz=200e3,
        damping_ratio=0.07,
        sample_rate_hz=2.5e6,
        samples=100,
        electronics=Electronics(noise=0.02),
    ),
    # Sized after one nozzle measured at the iPrint institute: a ring of 405 counts at sample 35 that decays in 8.5 µs.
    "banks": PrintheadType(
        resonance_hz=157e3,
        damping_ratio=0.118,
        sample_rate_hz=4.125e6,
        samples=124,
        geometry=Geometry(nozzle_share=0.56, orifice_inertance=0.65, chamber_inertance=0.15, feed_compliance=0.12),
        sensing=Sensing(wait=0.02, bandwidth=8),
        electronics=Electronics(
            lost_periods=1.33,
            drive=1.5,
            start_spread=300 / 405,
            drift=64 / 405,
            drift_spread=0.005,
            level_spread=20 / 405,
            tones=((814e3, 20 / 405), (1627e3, 20 / 405)),
            noise=12 / 405,
        ),
        converter=Converter(amplitude=405, offset=2000, bits=12, signed=False),
        bank_polarities=(1, -1),
    ),
    # A roomy feed-through rings against the chamber, and a charge amplifier hears the slosh.
    "two_rows": PrintheadType(
        resonance_hz=110e3,
        damping_ratio=0.085,
        sample_rate_hz=2e6,
        samples=160,
        geometry=Geometry(
            nozzle_share=0.64,
            orifice_inertance=0.55,
            chamber_inertance=0.35,
            feed_compliance=0.4,
            piezo=(1, 1, 0.4),
            slosh=0.38,
        ),
        sensing=Sensing(edge=0.08, dwell=0.13, charge=True, bandwidth=10),
        electronics=Electronics(tail=0.5, noise=0.025, noise_correlation=0.6),
        converter=Converter(amplitude=-1500, offset=300, bits=14),
        rows=(Row(), Row(feed_length=1.15, compliance=1.03, gain=0.9)),
        thinning_per_c=0.04,
    ),
    # A long chamber with the piezo at one end, as in a bulk piezo printhead.
    "three_modes": PrintheadType(
        resonance_hz=60e3,
        damping_ratio=0.05,
        sample_rate_hz=1.8e6,
        samples=256,
        geometry=Geometry(
            nozzle_share=0.5,
            orifice_inertance=0.6,
            chamber_inertance=1.0,
            feed_compliance=0.25,
            piezo=(1, 0.7, 0.1),
        ),
        sensing=Sensing(edge=0.1, dwell=0.4),
        electronics=Electronics(noise=0.03, noise_correlation=0.3),
        converter=Converter(amplitude=3000, offset=-800),
        thinning_per_c=0.02,
    ),
    # A small, well-damped channel, coarsely sampled and closely packed.
    "fast": PrintheadType(
        resonance_hz=350e3,
        damping_ratio=0.14,
        sample_rate_hz=2.5e6,
        samples=80,
        geometry=Geometry(nozzle_share=0.68, orifice_inertance=0.8, loss_ratio=1.3, feed_compliance=0.05),
        sensing=Sensing(jitter=0.005, bandwidth=3),
        electronics=Electronics(tail=-0.3, tail_periods=0.8, noise=0.02, wild_share=0.004),
        converter=Converter(amplitude=180, offset=512, bits=10, signed=False),
        crosstalk=0.04,
        thinning_per_c=0.05,
    ),
    "everything": PrintheadType(
        resonance_hz=240e3,
        damping_ratio=0.095,
        sample_rate_hz=4e6,
        samples=144,
        geometry=Geometry(
            nozzle_share=0.58,
            orifice_inertance=0.6,
            loss_ratio=0.9,
            chamber_inertance=0.4,
            feed_compliance=0.3,
            piezo=(1, 1, 0.5),
            slosh=0.3,
        ),
        sensing=Sensing(edge=0.1, dwell=0.15, jitter=0.004, bandwidth=5),
        electronics=Electronics(
            lost_periods=0.9,
            drive=6,
            start_spread=0.8,
            tail=0.35,
            drift=-0.05,
            drift_spread=0.005,
            level_spread=0.04,
            tones=((530e3, 0.03), (1370e3, 0.04)),
            noise=0.03,
            noise_correlation=0.4,
            wild_share=0.004,
        ),
        converter=Converter(amplitude=-380, offset=2100, bits=12, signed=False),
        rows=(Row(), Row(feed_length=0.9, compliance=0.98, gain=1.08)),
        bank_channels=128,
        bank_polarities=(1, -1, -1, 1),
        crosstalk=0.03,
        thinning_per_c=0.035,
    ),
}
