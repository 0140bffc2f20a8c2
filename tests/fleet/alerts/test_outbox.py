import logging
from datetime import timedelta

import pytest
from django.utils import timezone

from fleet.alerts import outbox, sending
from fleet.alerts.destinations import save_destination, send_test
from fleet.alerts.models import Delivery, Destination
from tests.factories import make_printer
from tests.fleet.alerts.scenes import raised, scan
from tests.support.receivers import SECRET, Mailbox, receiver

MARKUP = "<!channel> <b>[a](b)</b>"


@pytest.fixture
def destination(db, webhook):
    return save_destination(Destination(), webhook.url, name="Shift")


def deliver_now():
    Delivery.objects.filter(status="pending").update(next_attempt_at=timezone.now())
    outbox.deliver_due()


def test_an_alert_is_stored_first_and_sent_once(printer, destination, webhook, settings):
    settings.PUBLIC_URL = "https://inkpulse.example"
    alert = raised(printer)
    assert not webhook.received
    deliver_now()
    deliver_now()
    (message,) = webhook.received
    assert message["title"] == "Inkpulse: new alert (critical)"
    for part in ("PH-1", alert.reason, alert.next_action, f"https://inkpulse.example/alerts/{alert.pk}/"):
        assert part in message["message"]


def test_a_destination_for_critical_alerts_gets_no_warnings(printer, destination):
    save_destination(destination, least_severity=2)
    scan(printer, "d" * 20, times=2)
    assert (printer.alerts.count(), Delivery.objects.count()) == (1, 0)


def test_failures_back_off_and_cleared_never_overtakes_raised(printer, destination, webhook):
    raised(printer)
    webhook.status = 503
    for pause in (30, 60, 120):
        deliver_now()
        wait = Delivery.objects.get().next_attempt_at - timezone.now()
        assert wait.total_seconds() == pytest.approx(pause, abs=10)
    webhook.status = 200
    scan(printer, "", times=3)
    outbox.deliver_due()
    assert not webhook.received
    deliver_now()
    assert [message["type"] for message in webhook.received] == ["failure", "success"]


def test_it_gives_up_in_the_end_and_can_be_sent_again(printer, destination, webhook):
    raised(printer)
    webhook.status = 404
    Delivery.objects.update(attempts=outbox.MAX_ATTEMPTS - 1)
    deliver_now()
    delivery = Delivery.objects.get(status="failed")
    assert delivery.error == "The service answered 404 Not Found."
    webhook.status = 200
    outbox.retry(delivery)
    outbox.deliver_due()
    assert len(webhook.received) == 1


def test_a_message_whose_worker_died_is_due_again_soon(printer, destination, monkeypatch):
    def die(*args):
        raise SystemExit

    raised(printer)
    monkeypatch.setattr(sending, "send", die)
    with pytest.raises(SystemExit):
        outbox.deliver_due()
    assert Delivery.objects.get(status="pending").next_attempt_at < timezone.now() + timedelta(minutes=3)


@pytest.mark.parametrize("status", [200, 500])
def test_the_url_reaches_neither_the_log_nor_the_error(destination, webhook, caplog, status):
    caplog.set_level(logging.DEBUG)
    logged = []
    handler = logging.Handler()
    handler.emit = lambda record: logged.append(record.getMessage())
    logging.root.addHandler(handler)
    webhook.status = status
    send_test(destination)
    try:
        outbox.deliver_due()
    finally:
        logging.root.removeHandler(handler)
    delivery = Delivery.objects.get()
    assert delivery.status == ("sent" if status == 200 else "failed")
    assert SECRET not in " ".join([*logged, delivery.error])


def test_email_carries_names_as_plain_text(db, webhook):
    with receiver(Mailbox) as mailbox:
        url = f"mailto://{mailbox.address}?from=inkpulse@example.com&to=team@example.com"
        save_destination(Destination(), url, name="Mail")
        raised(make_printer(name=MARKUP))
        outbox.deliver_due()
    (mail,) = mailbox.received
    assert mail.get_content_type() == "text/plain"
    assert MARKUP in mail.get_content()


def test_slack_gets_names_escaped(webhook, monkeypatch):
    url = "slack://T1JJ3T3L2/A1BRTD4JD/TIiajkdnlazkcOXrIdevi7FQ"
    monkeypatch.setattr(type(sending._plugin(url)), "webhook_url", f"http://{webhook.address}")
    sending.send(url, "Title", MARKUP, "info")
    assert webhook.received[0]["attachments"][0]["text"].startswith("&lt;!channel&gt; &lt;b&gt;")


def test_teams_gets_names_escaped(webhook, monkeypatch):
    import requests

    post = requests.Session.request
    monkeypatch.setattr(  # Teams is always reached by HTTPS, which the stand-in does not speak
        requests.Session, "request", lambda self, method, url, **k: post(self, method, f"http://{webhook.address}", **k)
    )
    sending.send(f"workflows://{webhook.address}/abc123/{SECRET}", "Title", MARKUP, "info")
    assert r"\[a\]\(b\)" in webhook.received[0]["attachments"][0]["content"]["body"][-1]["text"]
