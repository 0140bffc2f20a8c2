import pytest
from django.urls import reverse

from fleet.corrections.models import Correction
from fleet.labels.labelling import label_channels
from fleet.maintenance.log import log_maintenance
from fleet.printers.models import Printer, Printhead, Site
from fleet.profiles.models import FaultClass, Profile
from fleet.scans.masks import mask_of, set_mask
from fleet.scans.models import Doubt, Scan
from fleet.training.promotion import rollback_target
from tests.factories import client_for, make_printer
from tests.fleet.corrections.scenes import at, critical, doubted, head, places, scanned_by, send, stays

# Every reference to a printhead, a profile or a printer. Whoever adds one decides what a split, a merge and a deletion
# do with it, in fleet/corrections, and then lists it here.
HANDLED = {
    Printhead: """
        Alert Alias BaselineReset CurrentResult Doubt Example Installation LastSeen Maintenance Mask MaskChange Outlook
        PrintheadScan RecentReadings StoredBaseline Streak
    """,
    Profile: """
        Batch Example ModelVersion Printhead PrintheadScan ProfileAlias Promotion Rediagnosis Run StagedImport
        StoredBaseline Upgrade
    """,
    Printer: """
        Alert Alias Clock Doubt Habit Hours Installation Maintenance PrinterState PrinterToken Printhead Scan
        StaleStates Stop
    """,
}


@pytest.mark.parametrize("model", HANDLED)
def test_every_reference_is_handled(model):
    references = [field for field in model._meta.get_fields(include_hidden=True) if field.auto_created]
    names = [field.related_model.__name__ for field in references if not field.concrete]
    assert sorted(names) == sorted(HANDLED[model].split())


@pytest.fixture
def ask(admin):
    client = client_for(admin)
    return lambda route, key, **body: client.post(reverse(f"api:{route}", args=[key]), body, "application/json").json()


@pytest.fixture
def correct(ask, admin):
    """Previews, which must change nothing, and then does what the preview said."""

    def correct(route, key, **body):
        def everything():
            return [list(each.objects.order_by("pk").values()) for each in (Printhead, Profile, Scan, Correction)]

        before, preview = everything(), ask(route, key, **body, preview=True)
        assert (preview.get("error"), preview.get("id"), everything()) == (None, None, before)
        done = ask(route, key, **body)
        assert (done["summary"], done["effects"], done["by"]) == (
            preview["summary"],
            preview["effects"],
            admin.username,
        )
        assert client_for(admin).get(reverse("api:correction-list")).json()["results"][0] == done
        return done["effects"]

    return correct


@pytest.fixture
def twins(printer, other):
    for hour, sender in enumerate((printer, other) * 2):
        send(sender, hour, "K1", "K2")


def label(scan, admin):
    label_channels(scan.printhead_scans.first(), [0], FaultClass.objects.get(name="healthy"), admin)


def profile(name):
    return Profile.objects.get(name=name)


def test_a_renamed_printhead_answers_to_both_names(printer, correct, admin):
    label(send(printer, 0), admin)
    assert correct("printhead-rename", "K1", serial="SN-7") == {"Scans kept": 1, "Labelled examples kept": 1}
    assert head("SN-7").examples.get().serial == "SN-7"
    for hour, name in enumerate(("k1", "SN-7"), 1):
        send(printer, hour, name)
        assert (list(places()), head("SN-7").own_name) == (["SN-7"], name)
    send(printer, 3, "K1", "SN-7")
    assert places() == {"SN-7": ("P-1", 1), "K1": ("P-1", 2)}


@pytest.mark.parametrize(
    ("route", "body", "cause"),
    [
        ("rename", {"serial": "k2"}, "means the printhead K2"),
        ("rename", {"serial": "x" * 999}, "at most"),
        ("rename", {"serial": "X", "previw": True}, "No such field"),
        ("merge", {"into": "K1"}, "another printhead"),
        ("merge", {"into": "K2"}, "holds both"),
        ("merge", {"into": "K9"}, "no such printhead"),
        ("split", {}, "Give either"),
        ("split", {"printer": "P-1"}, "all the scans"),
        ("split", {"since": at(5).isoformat()}, "no such scans"),
        ("profile", {"profile": "DEFAULT"}, "its profile already"),
    ],
)
def test_a_mistake_is_refused_with_its_cause(printer, ask, route, body, cause):
    send(printer, 0, "K1", "K2", diagnosed=False)
    assert cause in ask(f"printhead-{route}", "K1", **body)["cause"]
    assert not Correction.objects.exists()


@pytest.mark.usefixtures("twins")
@pytest.mark.parametrize("serial", ["P-1", "P-2"])
def test_confirming_for_one_printer_ends_the_doubts_of_both(correct, ask, serial):
    assert (correct("printer-confirm-names", serial), doubted()) == ({"Doubts ended": 4}, set())
    assert "is in doubt" in ask("printer-confirm-names", serial)["cause"]


@pytest.mark.usefixtures("twins")
def test_renaming_ends_the_doubt_and_the_printers_stay_apart(correct, printer, other):
    correct("printhead-rename", "K1", serial="SN-1")
    send(other, 5), send(printer, 6)
    assert (doubted(), scanned_by("SN-1")) == ({"K2", "K2@P-2"}, ["P-1"] * 3)


@pytest.mark.usefixtures("twins")
@pytest.mark.parametrize(("gone", "kept"), [("K1@P-2", "K1"), ("K1", "K1@P-2")])
def test_a_printhead_that_really_travels_stays_merged(correct, printer, other, gone, kept):
    assert correct("printhead-merge", gone, into=kept)["Scans moved"] == 2
    assert stays(kept) == [("P-1", 0, 1), ("P-2", 1, 2), ("P-1", 2, 3), ("P-2", 3, None)]
    for hour, sender in enumerate((printer, other) * 2, 4):
        send(sender, hour, diagnosed=False)
    assert (doubted(), scanned_by(kept)) == ({"K2", "K2@P-2"}, ["P-1", "P-2"] * 4)


def test_a_misspelt_printhead_is_merged_into_the_right_one(printer, correct, admin):
    for hour, name in enumerate(("K1", "K1", "K-1", "K-1")):
        scan = send(printer, hour, name, sick=True)
    label(scan, admin)
    log_maintenance("wipe", printer=printer, performed_at=at(2.5))
    set_mask(head("K-1"), [3], [], admin)
    effects = correct("printhead-merge", "K-1", into="k1")
    assert (effects["Scans moved"], effects["Repeated log entries deleted"], effects["Masks moved"]) == (2, 1, 1)
    assert (places(), stays(), critical()) == ({"K1": ("P-1", 1)}, [("P-1", 0, None)], {("P-1", "K1")})
    assert (head().current.result.scan, head().examples.count(), mask_of(head()).unused) == (scan, 1, [3])
    assert head().maintenance.get().after.scan == scan
    for hour in (4, 5, 6):
        send(printer, hour, "K-1")
    assert (list(places()), critical()) == (["K1"], set())


def test_a_split_from_a_time_on_is_a_replacement_under_one_name(printer, correct):
    for hour in range(4):
        send(printer, hour, sick=hour < 2)
    assert correct("printhead-split", "K1", since=at(1.5).isoformat(), serial="NEW")["Scans moved"] == 2
    send(printer, 4)
    assert places() == {"K1": (None, None), "NEW": ("P-1", 1)}
    assert (stays(), stays("NEW"), len(scanned_by("NEW"))) == ([("P-1", 0, 1.5)], [("P-1", 1.5, None)], 3)
    assert (head().current.result.faulty, head("NEW").alerts.count()) == (3, 0)


@pytest.mark.parametrize(("split", "stayer"), [("P-1", "P-2"), ("P-2", "P-1")])
def test_a_split_by_printer_gives_each_its_printhead_back(printer, other, correct, split, stayer):
    send(printer, 0), send(other, 1)
    correct("printhead-split", "K1", printer=split)
    send(printer, 2), send(other, 3)
    assert places() == {"K1": (stayer, 1), f"K1@{split}": (split, 1)}
    assert (scanned_by(), doubted()) == ([stayer] * 2, set())


def test_a_given_profile_holds_until_the_printer_names_a_third(printer, correct):
    send(printer, 0, diagnosed=False)
    assert correct("printhead-profile", "K1", profile="uv")["Profiles made"] == 1
    names = (None, "default", "latex", "default")
    scans = [send(printer, hour, profile=name, diagnosed=False) for hour, name in enumerate(names, 1)]
    assert [scan.printhead_scans.get().profile.name for scan in scans] == ["uv", "uv", "latex", "default"]
    assert "from an admin" in scans[1].notes[0]


def test_a_merged_profile_hands_everything_over_and_its_name_leads_there(printer, correct, ask, admin):
    send(printer, 0)
    label(slip := send(printer, 1, profile="defualt", sample_rate_hz=2_000_031), admin)
    send(printer, 2, "K2", profile="slow", sample_rate_hz=1e6, diagnosed=False)
    kept = profile("default")
    assert "no model fits both" in ask("profile-merge", profile("slow").pk, into=kept.pk)["cause"]
    assert "labels, which would be lost" in ask("profile-delete", profile("defualt").pk)["cause"]
    correct("profile-merge", profile("defualt").pk, into=kept.pk)
    part = slip.printhead_scans.get()
    assert (part.profile, part.version.profile, part.version.number, kept.examples.count()) == (kept, kept, 2, 1)
    assert not Doubt.objects.filter(kind=Doubt.Kind.UNCONFIRMED_PROFILE).exists()
    assert (profile("default").live_version.number, rollback_target(kept)) == (1, None)
    assert send(printer, 3, profile="Defualt").printhead_scans.get().version == kept.live_version


def test_a_profile_with_no_model_takes_that_of_the_one_merged_into_it(printer, correct):
    send(printer, 0)
    bare = Profile.objects.create(name="uv", sample_rate_hz=2e6, samples=100)
    correct("profile-merge", profile("default").pk, into=bare.pk)
    assert (Profile.objects.get().live_version.number, head().baselines.get().profile) == (1, bare)


def test_a_slip_is_deleted_and_the_rest_of_its_scan_stays(printer, correct):
    both, _ = send(printer, 0, "K1", "K!", sick=True), send(printer, 1, "K!", sick=True)
    assert correct("printhead-delete", "K!") == {"Scans deleted": 2, "Alerts deleted": 2}
    assert (list(places()), list(Scan.objects.values_list("pk", "channels", "faulty"))) == (["K1"], [(both.pk, 64, 3)])


def test_deleting_a_profile_returns_its_printhead_to_the_one_before(printer, correct, ask):
    good, _ = send(printer, 0), send(printer, 1, "K1", "K2", profile="oops")
    assert "K2 has had no other profile" in ask("profile-delete", profile("oops").pk)["cause"]
    correct("printhead-delete", "K2")
    assert correct("profile-delete", profile("oops").pk)["Versions deleted"] == 1
    assert (head().profile.name, head().current.result.scan, Doubt.objects.count()) == ("default", good, 0)


def test_deleting_a_printer_returns_what_it_took(printer, other, correct):
    good, _ = send(printer, 0), send(other, 1, "K1", "K2")
    assert correct("printer-delete", "P-2")["Printheads deleted"] == 1
    assert (places(), stays(), head().current.result.scan) == ({"K1": ("P-1", 1)}, [("P-1", 0, None)], good)


def test_real_history_is_not_deleted(printer, other, ask, admin):
    for hour in range(4):
        send(printer, hour, diagnosed=False)
    for route, key in (("printhead", "K1"), ("printer", "P-1"), ("profile", profile("default").pk)):
        assert "4 scans, which would be lost" in ask(f"{route}-delete", key)["cause"]
    send(other, 0, "K2", diagnosed=False)
    log_maintenance("wipe", printer=other, by=admin)
    assert "maintenance" in ask("printhead-delete", "K2")["cause"]


def test_a_preview_asked_for_in_the_query_deletes_nothing(printer, admin):
    url = reverse("api:printer-delete", args=["P-1"], query={"preview": "true"})
    reply = client_for(admin).post(url, {}, "application/json")
    assert (reply.status_code, Printer.objects.count()) == (400, 1)


def test_the_removal_of_a_site_is_recorded(admin, correct):
    make_printer("OOPS", site="Hal")
    correct("printer-delete", "OOPS")
    client_for(admin).delete(reverse("api:site-detail", args=["Hal"]))
    last = Correction.objects.latest("pk")
    assert (last.summary, last.by, Site.objects.count()) == ("Delete site Hal.", admin, 0)
