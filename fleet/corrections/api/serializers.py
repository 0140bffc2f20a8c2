from typing import Any

from rest_framework import serializers

from fleet.corrections.models import Correction
from fleet.printers.models import Printer, Printhead
from fleet.printers.serials import stored_serial
from fleet.profiles.models import Profile
from fleet.rest.validation import refuse_unknown_fields


class CorrectionSerializer(serializers.ModelSerializer[Correction]):
    id = serializers.IntegerField(allow_null=True, help_text="Null for a preview.")
    kind = serializers.CharField(help_text=f"One of {', '.join(Correction.Kind.values)}.")
    effects = serializers.DictField(child=serializers.IntegerField(), help_text="How many of each thing move or go.")
    by = serializers.CharField(source="by.username", allow_null=True, help_text="Null for Inkpulse itself.")

    class Meta:
        model = Correction
        fields = ("id", "kind", "summary", "effects", "at", "by")


class PreviewableSerializer(serializers.Serializer[Any]):
    preview = serializers.BooleanField(default=False, help_text="Say what would happen, and change nothing.")

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        refuse_unknown_fields(self)  # a misspelt `preview` would otherwise make the correction
        return attrs


class RenamingSerializer(PreviewableSerializer):
    serial = serializers.CharField(help_text="The new one.")


class PrintheadMergeSerializer(PreviewableSerializer):
    into = serializers.CharField(help_text="The serial of the printhead that stays.")

    def validate_into(self, serial: str) -> Printhead:
        if printhead := Printhead.objects.filter(serial=stored_serial(serial)).first():
            return printhead
        raise serializers.ValidationError("there is no such printhead")


class SplitSerializer(PreviewableSerializer):
    serial = serializers.CharField(required=False, help_text="Of the new printhead. Left out, one is made up.")
    printer = serializers.CharField(required=False, help_text="A serial: the scans by this printer are split off.")
    since = serializers.DateTimeField(required=False, help_text="Or else the scans from this time on.")

    def validate_printer(self, serial: str) -> Printer:
        if printer := Printer.objects.filter(serial=serial).first():
            return printer
        raise serializers.ValidationError("there is no such printer")


class AssignmentSerializer(PreviewableSerializer):
    profile = serializers.CharField(help_text="A name, known or new. The rate and length stay the printhead's.")


class ProfileMergeSerializer(PreviewableSerializer):
    into = serializers.IntegerField(help_text="The id of the profile that stays.")

    def validate_into(self, pk: int) -> Profile:
        if profile := Profile.objects.filter(pk=pk).first():
            return profile
        raise serializers.ValidationError("there is no such profile")
