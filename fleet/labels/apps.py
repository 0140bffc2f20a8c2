from django.apps import AppConfig
from django.db.models.signals import post_save


class LabelsConfig(AppConfig):
    name = "fleet.labels"

    def ready(self) -> None:
        from fleet.labels.uploads import hold_for_review

        post_save.connect(hold_for_review, sender="scans.Scan")
