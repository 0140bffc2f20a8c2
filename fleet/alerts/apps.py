from django.apps import AppConfig


class AlertsConfig(AppConfig):
    name = "fleet.alerts"

    def ready(self) -> None:
        from fleet.alerts.judging import on_results
        from fleet.alerts.masking import on_mask
        from fleet.scans.signals import mask_changed, results_written

        results_written.connect(on_results)
        mask_changed.connect(on_mask)
