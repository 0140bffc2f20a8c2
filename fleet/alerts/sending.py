"""All use of Apprise. A destination's URL is a secret, so nothing that Apprise says is shown or logged as it is."""

import logging
import re
from http import HTTPStatus
from typing import Any

from django.core.exceptions import ValidationError

TIMEOUT_SECONDS = 30
URL_LENGTH = 2000
# Apprise logs URLs, and the libraries under it log paths and headers, at one level or another.
TALKATIVE = ("apprise", "urllib3", "requests_oauthlib", "oauthlib")
_STATUS = re.compile(r"error=([1-5]\d\d)\b")


class NotSent(Exception):
    """Its message is ours alone, and safe to show."""


def service_of(url: str) -> str:
    """The name of the URL's service. This sends nothing."""
    if len(url) > URL_LENGTH or not url.isprintable() or not (plugin := _plugin(url)):
        cause = "Apprise cannot use this URL. Check its scheme, and that it has every part that its service needs."
        raise ValidationError({"url": cause})
    return str(plugin.service_name)


def send(url: str, title: str, body: str, tone: str) -> None:
    import apprise

    if not (plugin := _plugin(url)):
        raise NotSent("Apprise cannot use the destination's URL. Enter it again.")
    sender = apprise.Apprise()
    sender.add(plugin)
    if plugin.service_name == "Discord":
        body = body.replace("@", "@\u200b")  # Apprise lets mentions in plain text through to it
    try:
        # Declared as text, the body is escaped for services that read HTML or Markdown.
        with sender.notify(body, title, tone, body_format=apprise.NotifyFormat.TEXT, timeout=TIMEOUT_SECONDS) as result:
            sent, timed_out = bool(result), bool(result.timeout_count)
            said = " ".join(entry.message for entry in result.logs())
    except Exception as error:
        raise NotSent(f"Apprise failed ({type(error).__name__}).") from None
    if not sent:
        raise NotSent(f"No answer came within {TIMEOUT_SECONDS} s." if timed_out else _cause(said))


def _plugin(url: str) -> Any:
    import apprise  # it is slow to load, and most processes never need it

    for name in TALKATIVE:
        logger = logging.getLogger(name)
        logger.propagate, logger.handlers = False, logger.handlers or [logging.NullHandler()]
    asset = apprise.AppriseAsset(app_id="Inkpulse", app_desc="Inkpulse", app_url="", image_url_mask="")
    try:
        return apprise.Apprise.instantiate(url, asset=asset)
    except Exception:  # its text may quote the URL
        return None


def _cause(said: str) -> str:
    if found := _STATUS.search(said):
        phrase = {status.value: f" {status.phrase}" for status in HTTPStatus}.get(int(found[1]), "")
        return f"The service answered {found[1]}{phrase}."
    if "connection" in said.lower():
        return "The connection failed. Check the host, the port and any password."
    return "The service did not take the message. Check the URL."
