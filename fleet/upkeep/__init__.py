"""Keeps an installation in order: retention, backups, metrics and its status."""
