import pytest

from fleet.labels.labelling import label_channels
from fleet.profiles import versions
from fleet.training import promotion


def test_a_worse_version_must_be_confirmed_and_the_log_says_so(fleet):
    label_channels(fleet.first, range(60), "healthy", fleet.admin)
    version = fleet.train(detector="energy", mu=0.3)
    refused = fleet.post(f"versions/{version.pk}/promote")
    assert refused.status_code == 409
    assert "scores worse" in refused.json()["cause"]
    assert "far more channels" in refused.json()["cause"]
    assert fleet.profile.live_version.number == 1

    logged = fleet.post(f"versions/{version.pk}/promote", confirmed=True, reason="A trial").json()
    assert (logged["by"], logged["reason"], len(logged["overridden"])) == (fleet.admin.username, "A trial", 2)
    assert fleet.post(f"versions/{version.pk}/promote", confirmed=True).status_code == 409


def test_a_version_that_would_miss_faults_must_be_confirmed(fleet):
    fleet.scan(faults=["slightly_dried"] * 30)
    assert "far fewer" in promotion.concerns(fleet.train(detector="peak", mu=100))[0]


def test_a_comparison_with_an_earlier_live_version_does_not_count(fleet):
    second, third = fleet.train(), fleet.train(seed=1)
    promotion.promote(second, fleet.admin)
    with pytest.raises(promotion.NeedsConfirmation, match="not been compared with version 2"):
        promotion.promote(third, fleet.admin)


def test_each_rollback_goes_one_further_back(fleet):
    profile = fleet.profile
    model = versions.load_model(profile.live_version_id)
    second, third = (versions.add_version(profile, model, "training") for _ in range(2))
    for version in (second, third):
        promotion.promote(version, fleet.admin, confirmed=True)
    replies = [fleet.post(f"profiles/{profile.pk}/rollback") for _ in range(3)]
    assert [reply.json().get("version") for reply in replies] == [second.pk, profile.live_version_id, None]
    assert replies[-1].status_code == 409
    assert [row["rollback"] for row in fleet.get("promotions").json()["results"]] == [True, True, False, False, False]
