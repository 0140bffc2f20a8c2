"""One archive of the database and the waveforms, and the way back from it."""
