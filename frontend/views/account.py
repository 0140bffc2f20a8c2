"""Signing in, and a person's own settings."""

from typing import Any

from django.contrib import messages
from django.contrib.auth import update_session_auth_hash
from django.contrib.auth.forms import PasswordChangeForm
from django.contrib.auth.views import LoginView
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.decorators import method_decorator
from django.views.decorators.http import require_POST

from fleet.accounts.limits import PasswordTries
from frontend.access import person
from frontend.forms.account import TimeZoneForm
from frontend.limits import rate_limited
from frontend.listing import render_page
from frontend.views import secrets


class SignIn(LoginView):
    template_name = "frontend/login.html"
    redirect_authenticated_user = True

    @method_decorator(rate_limited)
    def post(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        form = self.get_form()
        # The name as it will be looked up, or each way of spelling it would get tries of its own.
        tries = PasswordTries(request, form.fields["username"].to_python(form["username"].data) or "")
        tries.count()
        if not form.is_valid():
            return self.form_invalid(form)
        tries.forgive()
        return self.form_valid(form)


def page(request: HttpRequest) -> HttpResponse:
    form = TimeZoneForm(request.POST or None, instance=person(request))
    if form.is_valid():
        form.save(commit=False).save(update_fields=["time_zone"])
        messages.success(request, "Your time zone is saved.")
        return redirect("account")
    tokens = secrets.token_list(request, person(request), grace_hours=0)
    return render_page(request, "frontend/account.html", {"form": form, "tokens": tokens})


@require_POST
def rotate_token(request: HttpRequest) -> HttpResponse:
    return secrets.rotate(request, person(request), reverse("account"))


@require_POST
def revoke_token(request: HttpRequest) -> HttpResponse:
    return secrets.revoke(request, person(request), reverse("account"))


@rate_limited
def password(request: HttpRequest) -> HttpResponse:
    form = PasswordChangeForm(person(request), request.POST or None)
    form.fields["new_password1"].help_text = "At least 10 characters, and not a common password."
    form.fields["new_password2"].help_text = ""
    if form.is_bound:
        tries = PasswordTries(request, person(request).username)
        tries.count()
        if not form.has_error("old_password"):
            tries.forgive()
    if form.is_valid():
        update_session_auth_hash(request, form.save())
        messages.success(request, "Your password is changed, and you are signed out everywhere else.")
        return redirect("account")
    return render(request, "frontend/password.html", {"form": form})
