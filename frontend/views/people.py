"""Who may sign in, and in which role."""

from django.contrib import messages
from django.contrib.auth import update_session_auth_hash
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST

from fleet.accounts import people, tokens
from fleet.accounts.models import Role, User
from frontend.access import person, requires
from frontend.forms.acting import errors_as_messages, errors_on
from frontend.forms.people import NewPersonForm, RoleForm
from frontend.listing import Listing, render_page
from frontend.tables.people import PersonFilters, PersonTable
from frontend.views.secrets import shown_once


@requires(Role.ADMIN)
def page(request: HttpRequest) -> HttpResponse:
    everyone = Listing(request, "people", PersonTable, User.objects.all(), PersonFilters)
    return render_page(request, "frontend/admin/people.html", {"people": everyone})


@requires(Role.ADMIN)
def add(request: HttpRequest) -> HttpResponse:
    form = NewPersonForm(request.POST or None)
    if form.is_valid():
        with errors_on(form):
            return _password_page(request, *people.add_user(form.cleaned_data["username"], form.cleaned_data["role"]))
    return render(request, "frontend/admin/add_person.html", {"form": form})


@requires(Role.ADMIN)
def one(request: HttpRequest, pk: int) -> HttpResponse:
    user = get_object_or_404(User, pk=pk)
    form = RoleForm(request.POST or None, initial={"role": user.role})
    if form.is_valid():
        with errors_on(form):
            people.change_role(user, form.cleaned_data["role"])
            messages.success(request, f"{user} has the {user.role} role.")
            return redirect("fleet" if user == person(request) and not user.is_admin else "people")
    context = {"person": user, "form": form, "token_count": tokens.active(user).count()}
    return render(request, "frontend/admin/person.html", context)


@requires(Role.ADMIN)
@require_POST
def reset_password(request: HttpRequest, pk: int) -> HttpResponse:
    user = get_object_or_404(User, pk=pk)
    with errors_as_messages(request):
        password = people.reset_password(user)
        update_session_auth_hash(request, user)  # in case it is the admin's own
        return _password_page(request, user, password)
    return redirect("people-person", pk)


@requires(Role.ADMIN)
@require_POST
def deactivate(request: HttpRequest, pk: int) -> HttpResponse:
    user = get_object_or_404(User, pk=pk)
    with errors_as_messages(request):
        people.deactivate(user)
        if user == person(request):
            return redirect("login")
        messages.success(request, f"{user} is deactivated. Their sessions and tokens have ended.")
    return redirect("people-person", pk)


@requires(Role.ADMIN)
@require_POST
def reactivate(request: HttpRequest, pk: int) -> HttpResponse:
    user = get_object_or_404(User, pk=pk)
    with errors_as_messages(request):
        return _password_page(request, user, people.reactivate(user))
    return redirect("people-person", pk)


def _password_page(request: HttpRequest, user: User, password: str) -> HttpResponse:
    note = f"{user} signs in with this at {request.build_absolute_uri(reverse('fleet'))} and can then change it."
    return shown_once(request, f"Password for {user}", password, note=note, back=reverse("people"))
