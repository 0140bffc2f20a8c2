"""All use of Apprise. A destination's URL is a secret, so nothing that Apprise says is shown or logged as it is."""

import logging
import re
from http import HTTPStatus
from typing import Any

from django.core.exceptions import ValidationError

from fleet.alerts import incidents
from fleet.alerts.recipients import Recipients
from fleet.alerts.sealing import is_sealed

TIMEOUT_SECONDS = 30
URL_LENGTH = 2000
# Apprise logs URLs, and the libraries under it log paths and headers, at one level or another.
TALKATIVE = ("apprise", "urllib3", "requests_oauthlib", "oauthlib")
HOW_TO_UNLOCK = "Set INKPULSE_OLD_SECRET_KEY to that key and restart, or enter the URL again."
_STATUS = re.compile(r"error=([1-5]\d\d)\b")


class NotSent(Exception):
    """Its message is ours alone, and safe to show."""


def service_of(url: str) -> str:
    """The name of the URL's service. This sends nothing."""
    if len(url) > URL_LENGTH or not url.isprintable() or not (plugin := _plugin(url)):
        cause = "Apprise cannot use this URL. Check its scheme, and that it has every part that its service needs."
        raise ValidationError({"url": cause})
    return str(plugin.service_name)


def send(
    url: str,
    title: str,
    body: str,
    tone: str,
    incident: incidents.Incident | None = None,
    recipients: Recipients | None = None,
) -> None:
    """Leaves out the `recipients` that have the message, and adds those that take it now, whether or not it raises."""
    import apprise

    if is_sealed(url):
        raise NotSent(f"The destination's URL is encrypted with another secret key. {HOW_TO_UNLOCK}")
    if not (plugin := _plugin(url)):
        raise NotSent("Apprise cannot use the destination's URL. Enter it again.")
    if incident:
        incidents.aim(plugin, incident)
    recipients = recipients or Recipients()
    recipients.follow(plugin, url)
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
    if sent:
        return
    if recipients.reached:
        missed = ", ".join(recipients.missed_addresses) or "some recipients"
        raise NotSent(f"It did not reach {missed}. The others have it, and will not get it again.")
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
