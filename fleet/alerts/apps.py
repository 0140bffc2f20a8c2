from django.apps import AppConfig


class AlertsConfig(AppConfig):
    name = "fleet.alerts"

    def ready(self) -> None:
        from fleet.alerts.judging import on_results
        from fleet.scans.signals import results_written

        results_written.connect(on_results)
