from tests.support.receivers import receiver

SET_UP = """
from datetime import timedelta
from django.utils import timezone
from fleet.alerts.destinations import save_destination
from fleet.alerts.models import Destination
from fleet.celery import app
from fleet.printers.models import Printer

save_destination(Destination(), {url!r}, name="Real worker")
long_ago = timezone.now() - timedelta(days=1)
Printer.objects.create(serial="GONE-QUIET", expected_interval=timedelta(hours=1), last_upload_at=long_ago)
app.send_task(app.conf.beat_schedule["check-alerts"]["task"])  # sooner than beat would
"""
TIDY_UP = """
from django.utils import timezone
from fleet.alerts.models import Destination
from fleet.printers.models import Printer

Destination.objects.filter(name="Real worker").delete()
Printer.objects.filter(serial="GONE-QUIET").update(archived_at=timezone.now())
"""


def test_a_real_worker_notices_a_silent_printer_and_beat_has_it_told(stack):
    with receiver() as webhook:
        stack.manage("shell", "-c", SET_UP.format(url=webhook.url))
        stack.wait_for(lambda: any("GONE-QUIET" in message["message"] for message in webhook.received))
        stack.manage("shell", "-c", TIDY_UP)
    assert webhook.url.rpartition("/")[2] not in stack.output
