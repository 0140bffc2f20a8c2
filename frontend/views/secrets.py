"""Tokens and passwords: showing one once, and the list of tokens that a person and a printer both have."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone
from django.utils.cache import add_never_cache_headers

from fleet.accounts import tokens
from frontend.formats import time_text
from frontend.forms.tokens import RevocationForm, RotationForm
from frontend.listing import Listing
from frontend.tables.tokens import TokenTable


def shown_once(request: HttpRequest, title: str, secret: str, *, note: str, back: str) -> HttpResponse:
    """No redirect: the secret would have to be stored to survive one."""
    context = {"title": title, "secret": secret, "note": note, "back": back}
    response = render(request, "frontend/admin/secret.html", context)
    add_never_cache_headers(response)
    return response


def token_list(request: HttpRequest, owner: tokens.Owner, *, grace_hours: int) -> Listing:
    """Its buttons post to tokens/rotate/ and tokens/revoke/ below the page's own path."""
    rotation = RotationForm(initial={"grace_hours": grace_hours})
    return Listing(request, "tokens", TokenTable, tokens.active(owner), rotation=rotation)


def rotate(request: HttpRequest, owner: tokens.Owner, back: str) -> HttpResponse:
    form = RotationForm(request.POST)
    if not form.is_valid():
        messages.error(request, "Choose how long the old tokens still work. No token was made.")
        return redirect(back)
    note = "Send it in the header “Authorization: Bearer TOKEN”."
    if tokens.active(owner).exists():
        end = time_text(timezone.now() + form.grace)
        note += f" The old tokens stop working by {end}." if form.grace else " The old tokens no longer work."
    return shown_once(request, f"New token for {owner}", tokens.rotate(owner, form.grace), note=note, back=back)


def revoke(request: HttpRequest, owner: tokens.Owner, back: str) -> HttpResponse:
    form = RevocationForm(request.POST)
    if form.is_valid() and tokens.revoke_one(owner, form.cleaned_data["token"]):
        messages.success(request, "The token is revoked.")
    else:
        messages.error(request, "That token is not among those that still work.")
    return redirect(back)
