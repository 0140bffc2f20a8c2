"""The labelling page, which works through a profile's review queue; and labelling one channel from its own page."""

from dataclasses import dataclass
from itertools import chain, repeat

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST

from diagnosis.labels.review import FAR, NEAR
from diagnosis.states import UNKNOWN_FAULT
from fleet.accounts.models import Role
from fleet.labels import labelling
from fleet.labels.models import Batch
from fleet.labels.review import LARGEST_SEED, WHY, Item, review_queue, similar_examples
from fleet.profiles.appearance import appearance_of
from fleet.profiles.models import FaultClass, Profile
from fleet.scans import history
from fleet.scans.models import PrintheadScan
from fleet.scans.waveforms import read_waveform
from frontend.access import person, requires
from frontend.figures.thumbnail import thumbnail
from frontend.palette import Palette, State
from frontend.timerange import url_in_range

# In the order of the classes' codes, so that a new class moves no key. S skips and U undoes.
KEYS = "0123456789abcdefghijklmnopqrtvwxyz"


@dataclass(frozen=True)
class Answer:
    state: State
    key: str


def answers(palette: Palette) -> list[Answer]:
    states = [state for state in palette.states if state.name != UNKNOWN_FAULT]
    return [Answer(state, key) for state, key in zip(states, chain(KEYS, repeat("")), strict=False)]


@requires(Role.ENGINEER)
def start(request: HttpRequest) -> HttpResponse:
    """On to the first profile that has a model."""
    if profile := _reviewable().first():
        return redirect(reverse("review-profile", args=[profile.pk], query=request.GET))
    return render(request, "frontend/review/queue.html")


@requires(Role.ENGINEER)
def page(request: HttpRequest, pk: int) -> HttpResponse:
    profile, palette = get_object_or_404(Profile, pk=pk), Palette()
    state = next((one for one in FaultClass.objects.all() if one.name == request.GET.get("state")), None)
    text = request.GET.get("seed", "")
    seed = int(text) % LARGEST_SEED if text.isdecimal() and len(text) <= 10 else 0
    context = {
        "profile": profile,
        "profiles": _reviewable(),
        "state": state,
        "states": [*palette.faults, palette.healthy],
        "answers": answers(palette),
        "items": [_for_script(item) for item in review_queue(profile, state=state, seed=seed)],
        "next_seed": seed + 1,
    }
    return render(request, "frontend/review/queue.html", context)


@requires(Role.ENGINEER)
def item(request: HttpRequest, pk: int, number: int) -> HttpResponse:
    """One signal's evidence, as a piece of the labelling page."""
    part, palette = _part(pk), Palette()
    reading = history.reading(part, number) if number <= history.LARGEST_CHANNEL else None
    if not part.scan.waveforms:
        return JsonResponse({"error": "The waveforms of this scan have expired. Skip this signal."}, status=410)
    if reading is None or (signal := read_waveform(part, number)) is None:
        raise Http404
    brief = appearance_of(part.profile).in_brief
    similar = [
        {
            "example": example,
            "state": palette[example.fault_class_id or 0],
            "likeness": "Nearly the same" if distance < NEAR else "Similar" if distance < FAR else "Not much alike",
            "picture": thumbnail(brief(signal), brief(example.signal)),
        }
        for example, distance in similar_examples(part.profile, signal)
    ]
    context = {"part": part, "number": number, "reading": reading, "state": palette[reading.state], "similar": similar}
    context["why"] = {reason.value: words for reason, words in WHY.items()}.get(request.GET.get("reason", ""))
    context["is_unknown"] = palette[reading.state].name == UNKNOWN_FAULT
    return render(request, "frontend/review/item.html", context)


@require_POST
@requires(Role.ENGINEER)
def label(request: HttpRequest, pk: int, number: int) -> HttpResponse:
    try:
        batch = labelling.label_channels(_part(pk), [number], request.POST.get("label", ""), person(request))
    except ValidationError as error:
        return _refused(request, error, pk, number)
    if request.accepts("text/html"):
        return _to_channel(request, pk, number)
    return JsonResponse({"undo": reverse("review-undo", args=[pk, number, batch.pk])})


@require_POST
@requires(Role.ENGINEER)
def undo(request: HttpRequest, pk: int, number: int, batch: int) -> HttpResponse:
    given = Batch.objects.filter(size=1, labels__example__printhead_scan=pk, labels__example__channel=number)
    try:
        labelling.undo(get_object_or_404(given.filter(kind=Batch.Kind.SINGLE), pk=batch), person(request))
    except ValidationError as error:
        return _refused(request, error, pk, number)
    return _to_channel(request, pk, number) if request.accepts("text/html") else JsonResponse({})


def _reviewable() -> QuerySet[Profile]:
    return Profile.objects.filter(archived_at=None, live_version__isnull=False).order_by("pk")


def _part(pk: int) -> PrintheadScan:
    return get_object_or_404(PrintheadScan.objects.select_related("scan__printer", "printhead", "profile"), pk=pk)


def _for_script(item: Item) -> dict[str, str]:
    where = [item.part.pk, item.channel]
    return {
        "name": f"Channel {item.channel} of {item.part.printhead}",
        "verdict": item.state.name,
        "evidence": reverse("review-item", args=where, query={"reason": item.reason.value}),
        "label": reverse("review-label", args=where),
    }


def _refused(request: HttpRequest, error: ValidationError, pk: int, number: int) -> HttpResponse:
    if not request.accepts("text/html"):
        return JsonResponse({"error": " ".join(error.messages)}, status=400)
    messages.error(request, " ".join(error.messages))
    return _to_channel(request, pk, number)


def _to_channel(request: HttpRequest, pk: int, number: int) -> HttpResponse:
    return redirect(url_in_range(request, "channel", _part(pk).printhead_id, number, scan=pk))
