"""Signing in, and a person's own settings."""

from django.contrib import messages
from django.contrib.auth import update_session_auth_hash
from django.contrib.auth.forms import PasswordChangeForm
from django.contrib.auth.views import LoginView
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from frontend.access import person
from frontend.forms.account import TimeZoneForm


class SignIn(LoginView):
    template_name = "frontend/login.html"
    redirect_authenticated_user = True


def page(request: HttpRequest) -> HttpResponse:
    form = TimeZoneForm(request.POST or None, instance=person(request))
    if form.is_valid():
        form.save()
        messages.success(request, "Your time zone is saved.")
        return redirect("account")
    return render(request, "frontend/account.html", {"form": form})


def password(request: HttpRequest) -> HttpResponse:
    form = PasswordChangeForm(person(request), request.POST or None)
    form.fields["new_password1"].help_text = "At least 10 characters, and not a common password."
    form.fields["new_password2"].help_text = ""
    if form.is_valid():
        update_session_auth_hash(request, form.save())
        messages.success(request, "Your password is changed, and you are signed out everywhere else.")
        return redirect("account")
    return render(request, "frontend/password.html", {"form": form})
