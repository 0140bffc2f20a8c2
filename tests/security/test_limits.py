from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.db.models import F
from django.test import Client

from fleet.accounts.models import RateCount
from fleet.scans.models import Scan
from tests.factories import PASSWORD, client_for, make_printer, make_user, scan_file


@pytest.fixture(autouse=True)
def low_limits(settings, db):
    settings.LOGIN_LIMIT = settings.UPLOAD_LIMIT = 2


@pytest.fixture
def ada():
    return make_user(name="ada")


def sign_in(password="wrong", name="ada", address="192.0.2.1"):
    return Client().post("/login/", {"username": name, "password": password}, REMOTE_ADDR=address)


def statuses(times, **attempt):
    return [sign_in(**attempt).status_code for _ in range(times)]


def let_pass(**duration):
    RateCount.objects.update(ends_at=F("ends_at") - timedelta(**duration))


def upload(client, serial="PH-1"):
    return client.post("/api/v1/scans/", scan_file(printhead=serial), "application/octet-stream")


def test_past_the_limit_even_the_right_password_must_wait(ada):
    assert statuses(2) == [200, 200]
    refused = sign_in(PASSWORD)
    assert refused.status_code == 429
    assert 540 < int(refused["Retry-After"]) <= 600
    assert "Try again in 10 minutes" in refused.text


def test_trying_on_does_not_lengthen_the_wait(ada):
    statuses(2)
    let_pass(minutes=9)
    assert statuses(25) == [429] * 25
    let_pass(minutes=1)
    assert sign_in(PASSWORD).status_code == 302


def test_nor_does_setting_the_clock_back(ada):
    statuses(2)
    let_pass(hours=-5)
    assert statuses(3) == [200, 200, 429]


def test_a_stranger_locks_out_neither_the_person_elsewhere_nor_a_colleague(ada):
    statuses(25)
    assert sign_in(PASSWORD, address="192.0.2.2").status_code == 302
    assert sign_in(PASSWORD, make_user().username).status_code == 302


def test_right_passwords_use_up_nothing(ada):
    sign_in()
    assert statuses(22, password=PASSWORD) == [302] * 22
    assert statuses(3) == [200, 200, 429]


def test_other_spellings_of_a_name_and_neighbouring_ipv6_addresses_get_no_more_tries(ada):
    tried = [sign_in(name=name, address=f"2001:db8::{n}") for n, name in enumerate(["ada", " ada ", "ａda"])]
    assert [response.status_code for response in tried] == [200, 200, 429]


def test_an_address_cannot_try_name_after_name_and_ended_counts_are_dropped():
    assert [sign_in(name=f"\0{n}").status_code for n in range(22)] == [200] * 20 + [429] * 2
    let_pass(minutes=10)
    sign_in()
    assert RateCount.objects.count() == 2


@pytest.mark.django_db(transaction=True)
def test_guesses_sent_at_once_on_many_connections_are_each_counted(ada):
    def guess(_):
        try:
            return sign_in().status_code
        finally:
            connection.close()

    with ThreadPoolExecutor(8) as pool:
        assert sorted(pool.map(guess, range(8))) == [200] * 2 + [429] * 6


def test_changing_a_password_is_no_way_to_guess_it(ada, client):
    client.force_login(ada)
    api, body = client_for(ada), {"old_password": "wrong", "new_password": "a new long password"}
    assert client.post("/account/password/", body).status_code == 200
    assert api.post("/api/v1/me/password/", body, "application/json").status_code == 400
    for refused in client.post("/account/password/", body), api.post("/api/v1/me/password/", body, "application/json"):
        assert (refused.status_code, "Retry-After" in refused) == (429, True)


def test_a_printer_past_its_limit_is_told_when_to_come_back_and_holds_up_no_other():
    eager = client_for(make_printer())
    assert [upload(eager, serial).status_code for serial in "AB"] == [202, 202]  # and no broker runs here
    refused = upload(eager, "C")
    assert (refused.status_code, Scan.objects.count()) == (429, 2)
    assert 0 < int(refused["Retry-After"]) <= 60
    assert "2 uploads a minute" in refused.json()["cause"]
    assert eager.get("/api/v1/scans/").status_code == 200
    assert upload(client_for(make_printer()), "D").status_code == 202
    let_pass(minutes=1)
    assert upload(eager, "C").status_code == 202


def test_label_imports_are_uploads_too(client):
    admin = make_user("admin")
    client.force_login(admin)
    routes = [(client_for(admin), "/api/v1/label-imports/"), (client, "/labels/import/")] * 2
    answers = [sender.post(url, {"file": SimpleUploadedFile("a.csv", b"1")}) for sender, url in routes]
    assert [answer.status_code for answer in answers] == [400, 200, 429, 429]


def test_zero_lifts_a_limit(settings, ada):
    settings.LOGIN_LIMIT = settings.UPLOAD_LIMIT = 0
    printer = client_for(make_printer())
    assert statuses(3) == [200] * 3
    assert [upload(printer, serial).status_code for serial in "ABC"] == [202] * 3
