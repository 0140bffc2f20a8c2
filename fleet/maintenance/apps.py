from django.apps import AppConfig


class MaintenanceConfig(AppConfig):
    name = "fleet.maintenance"

    def ready(self) -> None:
        from fleet.maintenance.log import log_replacement
        from fleet.maintenance.outlook import follow_mask
        from fleet.printers.signals import printhead_replaced
        from fleet.scans.signals import mask_changed

        mask_changed.connect(follow_mask)
        printhead_replaced.connect(log_replacement)
