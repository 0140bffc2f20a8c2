"""How the apps above this one learn of masks and shared names."""

from django.dispatch import Signal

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
