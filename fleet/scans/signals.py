"""How the apps above this one learn of new diagnoses."""

from django.dispatch import Signal

# Sent by `results.write_results` inside its transaction, with the printheads locked. A receiver that raises undoes it.
#   scan     the `Scan`; its own status and counts are not yet updated
#   results  {PrintheadScan: ChannelResults}
#   current  the set of those parts that are now their printhead's current result; a late scan's are not
#   repeat   the set of those parts that had been diagnosed before
results_written = Signal()
