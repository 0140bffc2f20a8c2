from django.apps import AppConfig


class AlertsConfig(AppConfig):
    name = "fleet.alerts"

    def ready(self) -> None:
        from fleet.alerts.actions import on_outlooks
        from fleet.alerts.masking import on_mask
        from fleet.maintenance.signals import outlooks_refreshed
        from fleet.scans.signals import mask_changed

        mask_changed.connect(on_mask)
        outlooks_refreshed.connect(on_outlooks)
