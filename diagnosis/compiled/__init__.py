"""The inner loops, compiled by Numba for the processor at hand. They work on 16 channels at once, one to a lane."""
