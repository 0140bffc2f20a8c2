from django.urls import reverse

from fleet.printers.models import Printer, PrinterToken
from tests.factories import make_printer


def test_a_new_printer_gets_a_token_and_a_command(admin):
    response = admin.post(reverse("connect"), {"serial": "P-1", "site": "Venlo"})
    token, printer = response.context["token"], Printer.objects.get(serial="P-1", site__name="Venlo")
    assert printer.tokens.get().digest == PrinterToken.digest_of(token)
    assert f"Bearer {token}' --data-binary @scan.npz http://testserver/api/v1/scans/" in response.context["command"]
    assert "no-store" in response["Cache-Control"]


def test_a_serial_in_use_is_explained(admin):
    make_printer("P-1")
    assert "P-1 is already registered" in admin.post(reverse("connect"), {"serial": "P-1"}).text


def test_a_viewer_cannot_register_one(viewer):
    assert viewer.post(reverse("connect"), {"serial": "P-1"}).status_code == 403
    assert not Printer.objects.exists()
