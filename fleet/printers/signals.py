from django.dispatch import Signal

# Sent with `printhead`, `successor`, `by` and `at` (None for now), inside the transaction, before any stay changes.
printhead_replaced = Signal()

# Sent with `site` and `by`, inside the transaction.
site_removed = Signal()
