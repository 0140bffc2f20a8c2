from django.urls import reverse

from fleet.accounts.models import User
from tests.factories import make_user
from tests.frontend.reading import exported, names


def test_adding_shows_an_uncached_password_and_refuses_a_taken_name(admin):
    page = admin.post(reverse("people-add"), {"username": "eve", "role": "engineer"})
    assert User.objects.get(role="engineer").check_password(page.context["secret"])
    assert "no-store" in page["Cache-Control"]
    assert "already a user" in admin.post(reverse("people-add"), {"username": "EVE", "role": "viewer"}).text


def test_the_list_filters_and_exports_safely(admin):
    admin.post(reverse("people-deactivate", args=[make_user(name="@eve").pk]))
    assert names(admin.get(reverse("people"), {"people-is_active": "True"}), "people") == ["adam"]
    (row,) = exported(admin.get(reverse("people"), {"people-is_active": "False", "export": "people"}))
    assert (row["Person"], row["Role"], row["Status"]) == ("'@eve", "Viewer", "Deactivated")


def test_the_last_admin_is_told_why_they_stay(admin):
    me = [User.objects.get().pk]
    assert "last admin" in admin.post(reverse("people-person", args=me), {"role": "viewer"}).text
    assert "last admin" in admin.post(reverse("people-deactivate", args=me), follow=True).text
    make_user("admin")
    assert admin.post(reverse("people-person", args=me), {"role": "viewer"}).url == "/"


def test_resetting_ones_own_password_keeps_the_session(admin):
    page = admin.post(reverse("people-reset-password", args=[User.objects.get().pk]))
    assert User.objects.get().check_password(page.context["secret"])
    assert admin.get(reverse("people")).status_code == 200


def test_a_viewer_makes_and_revokes_their_own_token(viewer):
    secret = viewer.post(reverse("account-token-rotate")).context["secret"]
    account = viewer.get(reverse("account"))
    assert secret[:10] in account.text
    assert secret not in account.text
    page = viewer.post(reverse("account-token-revoke"), {"token": User.objects.get().tokens.get().pk}, follow=True)
    assert "You have no token" in page.text
