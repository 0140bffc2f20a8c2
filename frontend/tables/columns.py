"""Columns that look alike in every list, and export plain values."""

from datetime import datetime
from typing import Any

import django_tables2 as tables
from django.middleware.csrf import get_token
from django.urls import reverse
from django.utils import timezone
from django.utils.html import format_html

from fleet.scans.overview import ATTENTION_SHARE, Health
from frontend.figures.sparkline import sparkline
from frontend.formats import age_text, share_text, time_html, time_text
from frontend.health import health_badge, health_tone
from frontend.timerange import url_in_range


def styled(classes: str) -> dict[str, dict[str, str]]:
    """A column's `attrs`. Classes: name, number, prose, nowrap, wide-only (hidden on a phone)."""
    return {"th": {"class": classes}, "td": {"class": classes}}


def post_button(table: Any, text: str, route: str, pk: object) -> str:
    token = '<input type="hidden" name="csrfmiddlewaretoken" value="{}">'
    markup = f'<form method="post" action="{{}}">{token}<button class="button">{{}}</button></form>'
    return format_html(markup, reverse(route, args=[pk]), get_token(table.request), text)


class NumberColumn(tables.Column):
    """Sorts largest first on the first click."""

    def __init__(self, *args: Any, digits: int = 0, classes: str = "", **kwargs: Any) -> None:
        super().__init__(*args, attrs=styled(f"number {classes}"), initial_sort_descending=True, **kwargs)
        self.digits = digits

    def render(self, value: float) -> str:
        return f"{value:,.{self.digits}f}"

    def value(self, value: float | None) -> float | None:
        return None if value is None else round(value, 6)


class FaultyColumn(tables.Column):
    """The record's faulty channels, and how many of them are masked, which explains a calm status beside them."""

    def __init__(self, *args: Any, classes: str = "", **kwargs: Any) -> None:
        super().__init__(*args, attrs=styled(f"number {classes}"), initial_sort_descending=True, **kwargs)

    def render(self, value: int, record: Any) -> str:
        if not record.masked_faulty:
            return f"{value:,}"
        return format_html('{}<div class="muted small">{} masked</div>', f"{value:,}", f"{record.masked_faulty:,}")

    def value(self, value: int | None) -> int | None:
        return value


class ShareColumn(NumberColumn):
    def render(self, value: float) -> str:
        return share_text(value)


class TimeColumn(tables.Column):
    """A time in the user's zone, or with `relative` its age."""

    def __init__(self, *args: Any, relative: bool = False, classes: str = "", **kwargs: Any) -> None:
        super().__init__(*args, attrs=styled(classes), initial_sort_descending=True, **kwargs)
        self.relative = relative

    def render(self, value: datetime) -> str:
        return time_html(value, age_text(value) if self.relative else time_text(value))

    def value(self, value: datetime | None) -> str:
        return timezone.localtime(value).isoformat(timespec="seconds") if value else ""


class NameColumn(tables.Column):
    """Links to the record's page at `route`, in the same time range."""

    def __init__(self, *args: Any, route: str, **kwargs: Any) -> None:
        super().__init__(*args, attrs=styled("name"), **kwargs)
        self.route = route

    def render(self, record: Any, table: Any) -> str:
        return format_html('<a href="{}">{}</a>', url_in_range(table.request, self.route, record.pk), record)

    def value(self, record: Any) -> str:
        return str(record)


class HealthColumn(tables.Column):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, initial_sort_descending=True, **kwargs)

    def render(self, value: int) -> str:
        return health_badge(value)

    def value(self, value: int) -> str:
        return Health(value).label


class StateColumn(tables.Column):
    """A state's code, shown with its shape and title. The list needs `palette=`."""

    def render(self, value: int, table: Any) -> str:
        return table.palette[value].html()

    def value(self, value: int, table: Any) -> str:
        return table.palette[value].name


class FaultsColumn(tables.Column):
    """Channels by state code, shown as the commonest faults. The list needs `palette=`."""

    def __init__(self, *args: Any, most: int = 2, **kwargs: Any) -> None:
        super().__init__(*args, attrs=styled("wide-only"), orderable=False, **kwargs)
        self.most = most

    def render(self, value: list[int], table: Any) -> str:
        return table.palette.faults_html(value, self.most) if table.palette.faults_in(value) else "—"

    def value(self, value: list[int] | None, table: Any) -> str:
        return table.palette.faults_text(value or ())


class TrendColumn(tables.Column):
    """A sparkline of the record's faulty shares, in the tone of its `health`."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, attrs=styled("wide-only"), orderable=False, exclude_from_export=True, **kwargs)

    def render(self, value: list[float | None], record: Any) -> str:
        known = [share for share in value if share is not None]
        if not known:
            return "—"
        first, peak, last = map(share_text, (known[0], max(known), known[-1]))
        label = f"Faulty share from {first} to {last}, at most {peak}"
        return sparkline(value, label, tone=health_tone(record.health), least_top=ATTENTION_SHARE)


class ExportColumn(tables.Column):
    """In the CSV only, for what the page tucks into another cell."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, visible=False, **kwargs)
