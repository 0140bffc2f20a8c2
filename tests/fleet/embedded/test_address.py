import socket
from ipaddress import ip_address

import pytest

from fleet.embedded.address import Address, listen


@pytest.mark.parametrize(
    ("host", "url"),
    [("0.0.0.0", "http://127.0.0.1:80"), ("::", "http://[::1]:80"), ("::1", "http://[::1]:80")],
)
def test_the_url_is_one_that_a_browser_can_open(host, url):
    assert Address(host, ip_address(host), 80).url == url


def test_port_zero_becomes_the_port_that_was_taken():
    with listen("127.0.0.1", 0) as listener:
        assert Address.of(listener, "127.0.0.1").port == listener.getsockname()[1] > 0


def test_an_open_address_also_answers_to_the_machines_name():
    assert socket.gethostname() in Address("0.0.0.0", ip_address("0.0.0.0"), 80).allowed_hosts


def test_chosen_names_replace_the_default_ones_but_the_printed_address_still_works(monkeypatch):
    monkeypatch.setenv("INKPULSE_ALLOWED_HOSTS", "fleet.example, ink.example")
    address = Address("0.0.0.0", ip_address("0.0.0.0"), 80)
    assert address.allowed_hosts == ["127.0.0.1", "fleet.example", "ink.example"]
