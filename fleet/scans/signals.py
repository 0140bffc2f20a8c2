"""How the apps above this one learn of new diagnoses and masks."""

from django.dispatch import Signal

# Sent by `results.write_results` inside its transaction, with the printheads locked. A receiver that raises undoes it.
#   scan     the `Scan`; its own status and counts are not yet updated
#   results  {PrintheadScan: ChannelResults}
#   current  the set of those parts that are now their printhead's current result; a late scan's are not
#   repeat   the set of those parts that had been diagnosed before
results_written = Signal()

# Sent by `masks` inside its transaction, with the printhead locked and the new mask stored.
#   change   the `MaskChange`
#   before   the channels that were masked until now, of both kinds
#   after    those that are masked now
mask_changed = Signal()

# Sent by `registration` inside the upload's transaction, with the printer, its diagnoses and the printheads locked.
# The receiver gives the printer a printhead of its own under each name.
#   scan     the `Scan`, which has no parts yet
#   claims   a list of `shared_names.Claim`
names_shared = Signal()
