"""The fleet at a glance. It joins what scans, maintenance and alerts know, and stores nothing."""
