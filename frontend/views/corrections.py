"""Each correction's page: its form, then a preview of what it would do, then the deed."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from django.contrib import messages
from django.db.models import Model
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse

from fleet.accounts.models import Role
from fleet.corrections import deleting, merging, printheads, splitting
from fleet.corrections.models import Correction
from fleet.corrections.record import preview
from fleet.printers.models import Printer, Printhead
from fleet.profiles.models import Profile
from frontend.access import View, person, requires
from frontend.forms import corrections as forms
from frontend.forms.acting import errors_on

HOMES = {Printhead: "printhead-manage", Printer: "printer-settings", Profile: "profile-settings"}
MISTAKE = f"Only for one made by mistake, with no labels and at most {deleting.MOST_SCANS} scans."


@dataclass(frozen=True)
class Offer:
    route: str
    model: type[Model]
    title: str
    text: str
    correct: Callable[..., Correction]
    form: type[forms.CorrectionForm] = forms.CorrectionForm

    @property
    def is_deletion(self) -> bool:
        return self.route.endswith("-delete")


OFFERS = (
    Offer(
        "printer-confirm-names",
        Printer,
        "Confirm shared names",
        "Its printheads are not those that other printers call the same.",
        printheads.confirm_names,
    ),
    Offer(
        "printhead-rename",
        Printhead,
        "Rename",
        "Its printer can go on sending the old name.",
        printheads.rename_printhead,
        forms.RenamingForm,
    ),
    Offer(
        "printhead-profile",
        Printhead,
        "Change profile",
        "For its scans from now on, even if they name the profile that it has now.",
        printheads.assign_profile,
        forms.AssignmentForm,
    ),
    Offer(
        "printhead-merge",
        Printhead,
        "Merge",
        "If this and another are one printhead. The other gets the history of both.",
        merging.merge_printheads,
        forms.PrintheadMergeForm,
    ),
    Offer(
        "printhead-split",
        Printhead,
        "Split",
        "If this is two printheads: in two printers, or one after the other under one name.",
        splitting.split_printhead,
        forms.SplitForm,
    ),
    Offer("printhead-delete", Printhead, "Delete", MISTAKE, deleting.delete_printhead),
    Offer("printer-delete", Printer, "Delete", MISTAKE, deleting.delete_printer),
    Offer(
        "profile-merge",
        Profile,
        "Merge",
        "If this and another are one profile. The other gets its printheads, scans, labels and versions.",
        merging.merge_profiles,
        forms.ProfileMergeForm,
    ),
    Offer("profile-delete", Profile, "Delete", MISTAKE, deleting.delete_profile),
)


def page(offer: Offer) -> View:
    @requires(Role.ADMIN)
    def view(request: HttpRequest, pk: int) -> HttpResponse:
        subject: Any = get_object_or_404(offer.model, pk=pk)
        form = offer.form(request.POST if request.method == "POST" else None, subject)
        context = {"offer": offer, "subject": subject, "form": form, "home": reverse(HOMES[offer.model], args=[pk])}
        if form.is_valid():
            with errors_on(form):
                given = form.cleaned_data | {"by": person(request)}
                if "confirmed" in request.POST:
                    messages.success(request, f"Done: {offer.correct(subject, **given)}")
                    is_left = offer.model._default_manager.filter(pk=pk).exists()
                    return redirect(context["home"] if is_left else "equipment")
                context["preview"] = preview(offer.correct, subject, **given)
        return render(request, "frontend/admin/correction.html", context)

    return view
