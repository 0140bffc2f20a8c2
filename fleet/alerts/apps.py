from django.apps import AppConfig


class AlertsConfig(AppConfig):
    name = "fleet.alerts"

    def ready(self) -> None:
        from fleet.alerts.actions import on_outlooks
        from fleet.alerts.judging import on_results
        from fleet.alerts.masking import on_mask
        from fleet.maintenance.signals import outlooks_refreshed
        from fleet.scans.signals import mask_changed, results_written

        results_written.connect(on_results)
        mask_changed.connect(on_mask)
        outlooks_refreshed.connect(on_outlooks)
