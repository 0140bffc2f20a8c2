from datetime import UTC, datetime

from django.urls import reverse

from tests.factories import PASSWORD, make_printer, make_result, make_user
from tests.frontend.reading import exported


def test_text_plots_and_exports_follow_the_chosen_zone(viewer):
    result = make_result(make_printer(), taken_at=datetime(2024, 1, 5, 12, tzinfo=UTC))
    viewer.post(reverse("account"), {"time_zone": "Asia/Tokyo"})

    assert "5 Jan 2024, 21:00 JST" in viewer.get(reverse("printhead", args=[result.printhead_id])).text
    figure = viewer.get(reverse("printhead-trend", args=[result.printhead_id]), {"range": "all"}).json()
    assert figure["data"][0]["x"] == ["2024-01-05 21:00:00"]
    assert figure["layout"]["xaxis"]["title"]["text"] == "Time (Asia/Tokyo)"
    scans = viewer.get(reverse("printer", args=[result.scan.printer_id]), {"range": "all", "export": "scans"})
    assert exported(scans)[0]["Taken"] == "2024-01-05T21:00:00+09:00"


def test_an_unknown_zone_is_refused(viewer):
    assert "Select a valid choice" in viewer.post(reverse("account"), {"time_zone": "Mars/Olympus"}).text


def test_changing_the_password_keeps_this_session(client, db):
    client.force_login(make_user())
    new = "another long password"
    fields = {"old_password": PASSWORD, "new_password1": new, "new_password2": new}
    response = client.post(reverse("account-password"), fields, follow=True)
    assert "Your password is changed" in response.text
    assert response.context["user"].check_password(new)
