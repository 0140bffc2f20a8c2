from django.apps import AppConfig


class CorrectionsConfig(AppConfig):
    name = "fleet.corrections"

    def ready(self) -> None:
        from fleet.corrections.splitting import keep_apart
        from fleet.scans.signals import names_shared

        names_shared.connect(keep_apart)
