"""The small components that both templates and table columns use."""

from functools import cache

from django.templatetags.static import static
from django.utils.html import format_html
from django.utils.safestring import SafeString


@cache
def icon(name: str) -> SafeString:
    """A symbol of icons.svg. Each tone has one of its own name."""
    symbols = static("frontend/icons.svg")
    return format_html('<svg class="icon" aria-hidden="true"><use href="{}#{}"/></svg>', symbols, name)


def badge(text: str, tone: str = "") -> SafeString:
    """A status in a tone (ok, warning, critical, info, neutral), or with no tone a plain tag."""
    if not tone:
        return format_html('<span class="badge outline">{}</span>', text)
    return format_html('<span class="badge tone-{}">{}{}</span>', tone, icon(tone), text)
