"""How the apps above this one learn that advice may have changed with no new result."""

from django.dispatch import Signal

# Sent by `outlook` inside the transaction of a log entry or a late scan, with the printheads locked.
#   printhead_ids  those whose outlooks were worked out again
outlooks_refreshed = Signal()
