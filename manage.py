#!/usr/bin/env python
"""Inkpulse's command line in a checkout; the installed `inkpulse` script is the same."""

from fleet.cli import main

if __name__ == "__main__":
    main()
