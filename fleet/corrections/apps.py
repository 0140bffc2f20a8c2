from django.apps import AppConfig


class CorrectionsConfig(AppConfig):
    name = "fleet.corrections"

    def ready(self) -> None:
        from fleet.corrections.deleting import record_site_removal
        from fleet.corrections.splitting import keep_apart
        from fleet.printers.signals import site_removed
        from fleet.scans.signals import names_shared

        names_shared.connect(keep_apart)
        site_removed.connect(record_site_removal)
