from django.dispatch import Signal

# Sent with `printhead`, `successor` and `by`, inside the transaction, while the old printhead is still in its slot.
printhead_replaced = Signal()
