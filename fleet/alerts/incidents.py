"""On-call services keep an incident open until they are told to resolve it, by the key that it was opened with.

Left to itself, Apprise sends PagerDuty no key and never a resolve, gives Splunk On-Call one key for all alerts, and
closes in Opsgenie by the id of a request, which it has forgotten by then.
"""

from dataclasses import dataclass
from typing import Any
from urllib.parse import quote

import requests

from fleet.alerts.models import Delivery

PAGERDUTY, SPLUNK, OPSGENIE, JIRA = SERVICES = ("Pager Duty", "Splunk On-Call", "Opsgenie", "Jira")  # Apprise's names


@dataclass(frozen=True)
class Incident:
    key: str
    is_over: bool


def incident_of(delivery: Delivery) -> Incident:
    """The time is in the key because two installations may share a service, and count their alerts alike."""
    if delivery.event:
        kind, number, began = "alert", delivery.event.alert_id, delivery.event.alert.raised_at
    elif delivery.outage:
        kind, number, began = "outage", delivery.outage.pk, delivery.outage.noticed_at
    else:
        kind, number, began = "test", delivery.pk, delivery.created_at
    is_over = kind != "test" and delivery.tone in ("success", "info")
    return Incident(f"inkpulse-{kind}-{number}-{began.timestamp():.0f}", is_over)


def aim(plugin: Any, incident: Incident) -> None:
    """Points the plugin at the incident. A key in the URL becomes a prefix, or one alert would resolve them all."""

    def key(chosen: str | None) -> str:
        return f"{chosen}-{incident.key}" if chosen else incident.key

    service = str(plugin.service_name)
    if service == PAGERDUTY:
        plugin.dedup, plugin.action = key(plugin.dedup), "resolve" if incident.is_over else "trigger"
    elif service == SPLUNK:
        plugin.entity_id, plugin.action = key(plugin.entity_id), "recovery" if incident.is_over else plugin.action
    elif service in (OPSGENIE, JIRA):
        plugin.alias, plugin.action = key(plugin.alias), "new"
        plugin.batch_size = plugin.default_batch_size  # a second request with the alias would count as a repeat
        if incident.is_over:
            plugin.send = lambda body, **message: _close_by_alias(plugin, body)


def _close_by_alias(plugin: Any, note: str) -> bool:
    """In place of the plugin's own `send`, and it reports a failure in the same words."""
    from apprise.plugins import jira, opsgenie

    hosts = jira.JIRA_API_LOOKUP if plugin.service_name == JIRA else opsgenie.OPSGENIE_API_LOOKUP
    try:
        answer = requests.post(
            f"{hosts[plugin.region_name]}/{quote(plugin.alias, safe='')}/close",
            params={"identifierType": "alias"},
            json={"source": plugin.app_desc, "note": note},
            headers={"Authorization": f"GenieKey {plugin.apikey}"},
            verify=plugin.verify_certificate,
            timeout=plugin.request_timeout,
            allow_redirects=False,
        )
    except requests.RequestException:
        plugin.logger.warning("A connection error occurred.")
        return False
    if not (is_taken := answer.status_code in (200, 202)):
        plugin.logger.warning("The alert was not closed: error=%d.", answer.status_code)
    return is_taken
