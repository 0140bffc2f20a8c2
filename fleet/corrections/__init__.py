"""Puts right which printhead or profile is which, across all the apps below, and keeps a record of it."""
