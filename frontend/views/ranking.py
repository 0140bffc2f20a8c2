"""Printheads across the fleet, in the ranking that `?view=` names."""

from dataclasses import dataclass
from urllib.parse import urlencode

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from fleet.maintenance import ranking
from fleet.maintenance.advice import next_actions
from fleet.maintenance.recovery import FAILED_CLEANINGS
from frontend.listing import Listing
from frontend.tables import ranking as tables


@dataclass(frozen=True)
class View:
    title: str
    table: type[tables.RankingTable]
    note: str
    empty: str


VIEWS = {
    "worst": View(
        "Worst first",
        tables.RankingTable,
        "Every printhead in service, by its status, then by its share of faulty channels.",
        "Printheads appear here with the first scan that names them.",
    ),
    "worsening": View(
        "Getting worse",
        tables.WorseningTable,
        "By the rise in their faulty share over a day, in percentage points.",
        "No printhead has gained more than one faulty channel in a day.",
    ),
    "not_recovering": View(
        "Not recovering",
        tables.NotRecoveringTable,
        f"Candidates for replacement. A stubborn channel has outlasted the last {FAILED_CLEANINGS} cleanings.",
        f"No channel has outlasted {FAILED_CLEANINGS} cleanings. Only cleanings in the maintenance log count.",
    ),
    "drying_soon": View(
        "Drying soon",
        tables.DryingSoonTable,
        "By when their first channel should be deeply dried, if nothing is done.",
        "No channel shows a steady trend towards drying.",
    ),
}


def page(request: HttpRequest) -> HttpResponse:
    name = asked if (asked := request.GET.get("view", "")) in VIEWS else "worst"
    view = VIEWS[name]
    printheads = ranking.printheads_in_service().filter(ranking.RANKINGS[name].keeps)
    listing = Listing(request, "printheads", view.table, printheads, tables.RankingFilters)
    exporting = request.GET.get("export") == listing.name
    rows = list(listing.table.data) if exporting else listing.records
    actions = next_actions(row.pk for row in rows)
    for row in rows:
        row.next_action = actions.get(row.pk)
    if exporting:
        return listing.as_csv()
    sizes = ranking.ranking_sizes()
    tabs = [(key, choice.title, sizes[key], key == name) for key, choice in VIEWS.items()]
    # Filters carry over to another ranking; its order and page are its own.
    kept = [pair for pair in request.GET.items() if pair[0] not in ("view", "printheads-sort", "printheads-page")]
    context = {"printheads": listing, "view": view, "tabs": tabs, "kept": f"{urlencode(kept)}&" if kept else ""}
    return render(request, "frontend/maintenance/ranking.html", context)
