from django_filters import rest_framework as filters

from fleet.printers.api.lookup import SerialFilter
from fleet.rest.parsing import MomentFilter
from fleet.scans.models import Scan


class ScanFilter(filters.FilterSet):
    printer = filters.CharFilter("printer__serial", help_text="A serial.")
    printhead = SerialFilter("printhead_scans__printhead__serial", help_text="A serial.")
    since = MomentFilter("taken_at", "gte", help_text="Taken at or after this time.")
    before = MomentFilter("taken_at", "lt", help_text="Taken before this time.")

    class Meta:
        model = Scan
        fields = ("status",)
