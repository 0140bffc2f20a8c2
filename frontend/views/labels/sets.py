"""Each profile's labelled set: its counts, its examples and its doubtful labels."""

from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect

from diagnosis.states import HEALTHY
from fleet.labels import browsing
from fleet.labels.export import export_response
from fleet.labels.sets import labelled
from fleet.labels.suspects import suspects
from fleet.labels.uploads import waiting_count
from fleet.profiles.models import Profile
from frontend.forms.acting import errors_as_messages
from frontend.listing import Listing, render_page
from frontend.palette import Palette
from frontend.tables.labels.sets import CountTable, ExampleFilters, ExampleTable, SetTable, SuspectTable

FEW = 10  # examples of a class


def page(request: HttpRequest) -> HttpResponse:
    sets = Listing(request, "sets", SetTable, browsing.profiles_with_counts(), palette=Palette())
    return render_page(request, "frontend/label_sets/sets.html", {"sets": sets, "waiting": waiting_count()})


def one(request: HttpRequest, pk: int) -> HttpResponse:
    profile, palette = get_object_or_404(Profile, pk=pk), Palette()
    counts = browsing.counts_by_class(profile)
    examples = browsing.with_labels(profile.examples.exclude(label=None))
    total, simulated = sum(row["total"] for row in counts), labelled(profile).filter(simulated=True).count()
    faults = [row for row in counts if row["name"] != HEALTHY]
    context = {
        "profile": profile,
        "total": total,
        "simulated": simulated,
        "real": total - simulated,
        "faulty": sum(row["total"] for row in faults),
        "few": FEW,
        "scarce": [palette[row["code"]].title for row in faults if row["total"] < FEW],
        "ever_labelled": examples.exists(),
        "counts": Listing(request, "counts", CountTable, counts, palette=palette, profile=profile),
        "examples": Listing(request, "examples", ExampleTable, examples, ExampleFilters, palette=palette),
    }
    return render_page(request, "frontend/label_sets/set.html", context)


def doubtful(request: HttpRequest, pk: int) -> HttpResponse:
    profile = get_object_or_404(Profile, pk=pk)
    try:
        found, empty = suspects(profile), "No label looks wrong. The check is surer the more examples each class has."
    except ValidationError as error:
        found, empty = [], error.messages[0]
    listing = Listing(request, "suspects", SuspectTable, found, palette=Palette())
    listing.table.before_render(request)
    context = {"profile": profile, "suspects": listing, "empty": empty}
    return render_page(request, "frontend/label_sets/suspects.html", context)


def export(request: HttpRequest, pk: int) -> HttpResponseBase:
    with errors_as_messages(request):
        return export_response(get_object_or_404(Profile, pk=pk))
    return redirect("labels-set", pk)
