"""The list of fault classes, and the form for one."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse

from fleet.accounts.models import Role
from fleet.labels import classes
from fleet.labels.uploads import waiting_count
from fleet.profiles.models import FaultClass
from frontend.access import requires
from frontend.forms.acting import errors_on
from frontend.forms.fault_classes import AdviceForm, FaultClassForm
from frontend.listing import Listing, render_page
from frontend.palette import Palette
from frontend.returning import way_back
from frontend.tables.fault_classes import FaultClassTable


def page(request: HttpRequest) -> HttpResponse:
    listing = Listing(request, "classes", FaultClassTable, classes.classes_with_counts(), palette=Palette())
    return render_page(request, "frontend/label_sets/classes.html", {"classes": listing, "waiting": waiting_count()})


@requires(Role.ADMIN)
def add(request: HttpRequest) -> HttpResponse:
    back = way_back(request, reverse("classes"))
    initial = {"title": request.GET.get("name", "").replace("_", " ").capitalize(), "colour": classes.spare_colour()}
    form = FaultClassForm(request.POST or None, initial=initial)
    if form.is_valid():
        with errors_on(form):
            added = classes.add_class(**form.cleaned_data)
            messages.success(request, f"“{added}” is added. Label some examples and retrain, and scans will name it.")
            return redirect(back)
    return render(request, "frontend/label_sets/class.html", {"form": form, "back": back})


@requires(Role.ADMIN)
def edit(request: HttpRequest, code: int) -> HttpResponse:
    fault_class = get_object_or_404(FaultClass, code=code)
    context = {"title": fault_class.title, "fault_class": fault_class, "back": reverse("classes")}
    form = (AdviceForm if fault_class.built_in else FaultClassForm)(request.POST or None, initial=vars(fault_class))
    if form.is_valid():
        with errors_on(form):
            messages.success(request, f"“{classes.change_class(fault_class, **form.cleaned_data)}” is saved.")
            return redirect("classes")
    return render(request, "frontend/label_sets/class.html", context | {"form": form})
