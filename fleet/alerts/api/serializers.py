from typing import Any

from rest_framework import serializers

from fleet.alerts.handling import LONGEST_MUTE
from fleet.alerts.models import NOTE_LENGTH, Alert, Delivery, Destination, Event, Rule, RuleChange, Severity
from fleet.printers.api.lookup import PrintheadNameField

SEVERITIES = {severity.name.lower(): severity for severity in Severity}


class SeverityField(serializers.ChoiceField):
    """Stored as a number, so that it sorts; spelt as a word."""

    def __init__(self, **kwargs: Any) -> None:
        super().__init__(list(SEVERITIES), **kwargs)

    def to_internal_value(self, data: Any) -> Any:
        return SEVERITIES[super().to_internal_value(data)]

    def to_representation(self, value: Any) -> str:
        return Severity(value).name.lower()


class AlertSerializer(serializers.ModelSerializer[Alert]):
    rule_name = serializers.CharField(source="rule.name")
    printer = serializers.CharField(source="printer.serial")
    printhead = PrintheadNameField(allow_null=True)
    severity = SeverityField()
    scan = serializers.UUIDField(source="evidence.scan_id", allow_null=True, help_text="The latest that showed it.")

    class Meta:
        model = Alert
        fields = (
            *("id", "rule", "rule_name", "printer", "printhead", "severity", "state", "reason", "next_action"),
            *("since", "scan", "channels", "extent", "raised_at", "acknowledged_at", "muted_until", "closed_at"),
        )


class AlertEventSerializer(serializers.ModelSerializer[Event]):
    change = serializers.ChoiceField(Event.Kind.choices, source="kind")
    by = serializers.CharField(source="by.username", allow_null=True)
    scan = serializers.UUIDField(source="evidence.scan_id", allow_null=True)

    class Meta:
        model = Event
        fields = ("change", "at", "by", "text", "muted_until", "scan")


class AlertNoteSerializer(serializers.Serializer[Any]):
    note = serializers.CharField(max_length=NOTE_LENGTH, allow_blank=True, default="")


class AlertMuteSerializer(AlertNoteSerializer):
    duration_s = serializers.IntegerField(min_value=1, max_value=int(LONGEST_MUTE.total_seconds()))


class AlertRuleSerializer(serializers.ModelSerializer[Rule]):
    severity = SeverityField(required=False)
    condition = serializers.CharField(read_only=True)
    open_alerts = serializers.IntegerField(read_only=True)

    class Meta:
        model = Rule
        fields = (
            *("id", "name", "kind", "threshold", "severity", "raise_after", "clear_after", "enabled"),
            *("condition", "open_alerts"),
        )


class AlertRuleChangeSerializer(serializers.ModelSerializer[RuleChange]):
    by = serializers.CharField(source="by.username")

    class Meta:
        model = RuleChange
        fields = ("rule", "at", "by", "summary")


class DestinationSerializer(serializers.ModelSerializer[Destination]):
    url = serializers.CharField(write_only=True, help_text="An Apprise URL. No answer ever holds it.")
    least_severity = SeverityField(required=False)
    last_sent_at = serializers.DateTimeField(read_only=True, allow_null=True)
    waiting = serializers.IntegerField(read_only=True, help_text="Deliveries that are pending.")
    locked = serializers.BooleanField(read_only=True, help_text="Its URL is encrypted with another secret key.")

    class Meta:
        model = Destination
        fields = ("id", "name", "url", "service", "least_severity", "enabled", "last_sent_at", "waiting", "locked")
        read_only_fields = ("service",)


class DeliverySerializer(serializers.ModelSerializer[Delivery]):
    alert = serializers.IntegerField(
        source="event.alert_id", allow_null=True, help_text="Null for a test or an outage."
    )

    class Meta:
        model = Delivery
        fields = (
            *("id", "destination", "alert", "title", "body", "status", "attempts", "error"),
            *("created_at", "next_attempt_at", "sent_at"),
        )
