import pytest

from fleet.alerts import outbox
from fleet.alerts.destinations import save_destination, send_test
from fleet.alerts.models import Delivery, Destination
from tests.fleet.alerts.scenes import raised, scan
from tests.fleet.alerts.test_outbox import deliver_now
from tests.support.receivers import Mailbox, receiver

ANN, BOB, CAT = (f"{name}@example.com" for name in ("ann", "bob", "cat"))
RAISED, CLEARED = "Inkpulse: new alert (critical)", "Inkpulse: alert cleared (critical)"


@pytest.fixture
def mailbox(db, webhook):
    with receiver(Mailbox) as server:
        server.refused = {BOB}
        yield server


def mail_to(mailbox, recipients=f"to={ANN},{BOB},{CAT}", destination=None):
    url = f"mailto://{mailbox.address}?from=inkpulse@example.com&{recipients}"
    return save_destination(destination or Destination(), url, name="Mail")


def inboxes(mailbox):
    return [[mail["Subject"] for mail in mailbox.received if name in mail.envelope] for name in (ANN, BOB, CAT)]


@pytest.mark.parametrize(
    "recipients", [f"to={ANN},{BOB},{CAT}", f"to={ANN},{CAT}&cc={BOB}", f"to={BOB}&cc={ANN}&bcc={CAT}"]
)
def test_a_refused_address_neither_repeats_an_alert_nor_holds_back_cleared(printer, mailbox, recipients):
    mail_to(mailbox, recipients)
    raised(printer)
    for _ in range(3):
        deliver_now()
    first = Delivery.objects.get()
    assert (first.attempts, BOB in first.error, ANN in first.error) == (3, True, False)
    scan(printer, "", times=3)
    outbox.deliver_due()
    assert inboxes(mailbox) == [[RAISED, CLEARED], [], [RAISED, CLEARED]]
    mailbox.refused = set()
    deliver_now()
    assert inboxes(mailbox) == [[RAISED, CLEARED], [CLEARED], [RAISED, CLEARED]]
    assert list(Delivery.objects.order_by("pk").values_list("status", flat=True)) == ["failed", "sent"]


def test_once_the_address_is_mended_it_alone_gets_the_alert(printer, mailbox):
    mailbox.refused = {"bbo@example.com"}
    destination = mail_to(mailbox, f"to={ANN},bbo@example.com,{CAT}")
    raised(printer)
    deliver_now()
    mail_to(mailbox, destination=destination)
    deliver_now()
    assert (inboxes(mailbox), Delivery.objects.get().status) == ([[RAISED]] * 3, "sent")


def test_while_nobody_has_the_alert_cleared_waits_for_it(printer, mailbox):
    mailbox.refused = {ANN, BOB, CAT}
    mail_to(mailbox)
    raised(printer)
    deliver_now()
    mailbox.refused = set()
    scan(printer, "", times=3)
    outbox.deliver_due()
    assert not mailbox.received
    deliver_now()
    assert inboxes(mailbox) == [[RAISED, CLEARED]] * 3


def test_a_test_names_the_refused_address(mailbox):
    send_test(mail_to(mailbox))
    outbox.deliver_due()
    assert BOB in Delivery.objects.get(status="failed").error


def test_another_services_recipients_are_remembered_too(printer, webhook):
    webhook.refused = {"bob"}
    save_destination(Destination(), f"ntfy://{webhook.address}/ann/bob?mode=private&image=no", name="Phones")
    raised(printer)
    deliver_now()
    webhook.refused = set()
    deliver_now()
    assert [message["topic"] for message in webhook.received] == ["ann", "bob"]
