import pytest
from django.core.management import CommandError

from fleet.printers.models import Printer
from tests.support.commands import printed, works

pytestmark = pytest.mark.django_db


def test_it_prints_the_token_alone():
    (secret,) = printed("add_printer", "P-1", "--site", "Hall 2", "--time-zone", "Asia/Tokyo", "--profile", "uv")
    printer = Printer.objects.get()
    assert (printer.site.name, printer.zone.key, printer.default_profile) == ("Hall 2", "Asia/Tokyo", "uv")
    assert works(secret)


@pytest.mark.parametrize(
    ("args", "cause"),
    [
        (["P-1"], "already registered"),
        ([" "], "serial: .*blank"),
        (["P\n2"], "Control characters"),
        (["P-2", "--time-zone", "Mars"], "not a time zone"),
        (["P-2", "--site", "x" * 300], "site: "),
    ],
)
def test_a_mistake_is_named_and_adds_nothing(args, cause):
    printed("add_printer", "P-1")
    with pytest.raises(CommandError, match=cause):
        printed("add_printer", *args)
    assert Printer.objects.count() == 1
