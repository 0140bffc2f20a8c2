"""The design system's components, as template tags."""

from datetime import datetime
from typing import Any

from django import template
from django.template.context import RequestContext
from django.urls import reverse
from django.utils.html import format_html
from django.utils.safestring import SafeString

from frontend import formats, widgets
from frontend.health import health_badge
from frontend.listing import Listing
from frontend.timerange import RANGES, chosen_range, url_in_range

register = template.Library()

# Django's message levels, as tones.
MESSAGE_TONES = {"success": "ok", "error": "critical", "debug": "info"}


register.simple_tag(widgets.icon)
register.simple_tag(widgets.badge)
register.simple_tag(health_badge)
register.filter("share", formats.share_text)


@register.simple_tag(takes_context=True)
def page_url(context: RequestContext, route: str, *args: object, **query: object) -> str:
    """Like `url`, but the page it leads to keeps this one's time range."""
    return url_in_range(context.request, route, *args, **query)


@register.simple_tag
def notice(text: str, tone: str = "info") -> SafeString:
    tone = MESSAGE_TONES.get(tone, tone)
    role = "alert" if tone == "critical" else "status"
    markup = '<div class="notice tone-{}" role="{}">{}<div>{}</div></div>'
    return format_html(markup, tone, role, widgets.icon(tone), text)


@register.simple_tag(takes_context=True)
def nav_link(context: RequestContext, text: str, route: str, icon: str, also: str = "") -> SafeString:
    """Marked as current on `route` and the routes in `also`, and on those named after them (`printer-token`)."""
    match = context.request.resolver_match
    here = f"{match.url_name}-" if match else ""
    is_current = here.startswith(tuple(f"{name}-" for name in (route, *also.split())))
    current = SafeString(' aria-current="page"' if is_current else "")
    return format_html('<a class="nav-link" href="{}"{}>{}{}</a>', reverse(route), current, widgets.icon(icon), text)


@register.inclusion_tag("frontend/components/tile.html")
def tile(label: str, value: object, note: str = "", tone: str = "", words: bool = False) -> dict[str, Any]:
    """A headline figure. With `words` the value is set smaller, to fit a phrase."""
    return {"label": label, "value": value, "note": note, "tone": tone, "words": words}


@register.inclusion_tag("frontend/components/snippet.html")
def snippet(text: str) -> dict[str, Any]:
    """Text to paste elsewhere, with a button that copies it."""
    return {"text": text}


@register.inclusion_tag("frontend/components/plot.html", takes_context=True)
def plot(context: RequestContext, label: str, route: str, *args: object, **extra: object) -> dict[str, Any]:
    """The figure at a route, which is given `extra` and the page's own query: its time range and filters."""
    query: dict[str, Any] = dict(context.request.GET.lists()) | extra
    return {"label": label, "url": reverse(route, args=args, query=query)}


@register.inclusion_tag("frontend/components/range.html", takes_context=True)
def range_control(context: RequestContext) -> dict[str, Any]:
    return {"request": context.request, "choices": RANGES.values(), "chosen": chosen_range(context.request)}


@register.inclusion_tag("frontend/components/list.html")
def list_card(
    listing: Listing, title: str, note: str = "", empty: str = "Nothing here yet.", footer: str = ""
) -> dict[str, Any]:
    """`footer` names a template to end the card with."""
    parts = {"listing": listing, "request": listing.request, "table": listing.table, "page": listing.page}
    return parts | {"title": title, "note": note, "empty": empty, "footer": footer}


@register.inclusion_tag("frontend/components/action.html")
def action_card(title: str, route: str, *args: object, text: str, confirm: str = "") -> dict[str, Any]:
    """One button that posts to a route, and what it does. With `confirm` it is marked as dangerous, and asks first."""
    return {"title": title, "url": reverse(route, args=args), "text": text, "confirm": confirm}


@register.filter
def when(moment: datetime | None, otherwise: str = "Never") -> str:
    return formats.time_html(moment, formats.time_text(moment)) if moment else otherwise


@register.filter
def ago(moment: datetime | None) -> str:
    return formats.time_html(moment, formats.age_text(moment)) if moment else "Never"
