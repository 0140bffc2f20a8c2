from tests.factories import client_for, make_user


def test_viewers_read_and_only_admins_act(fleet):
    profile, version = fleet.profile.pk, fleet.profile.live_version_id
    run = fleet.post("runs", profile=profile).json()["id"]
    viewer, engineer = client_for(make_user()), client_for(make_user("engineer"))
    lists = ("profiles", "runs", "versions", "promotions", "rediagnoses")
    for route in (*lists, f"profiles/{profile}", f"runs/{run}", f"versions/{version}", f"versions/{version}/model"):
        assert viewer.get(f"/api/v1/{route}/").status_code == 200, route
        assert fleet.client.get(f"/api/v1/{route}/").status_code == 403, route
    actions = (f"runs/{run}/cancel", f"versions/{version}/promote", f"versions/{version}/reproduce")
    for route in ("runs", "rediagnoses", "rediagnoses/1/cancel", f"profiles/{profile}/rollback", *actions):
        assert engineer.post(f"/api/v1/{route}/").status_code == 403, route
    assert engineer.patch(f"/api/v1/profiles/{profile}/").status_code == 403


def test_a_bad_request_names_its_field(fleet):
    wrong = [("detector", "psychic"), ("mu", 0), ("seed", -1), ("false_alarm_rate", 2), ("isolater", "lr")]
    for field, value in (*wrong, ("profile", 10**30), ("profile", "default")):
        reply = fleet.post("runs", **{"profile": fleet.profile.pk, field: value})
        assert (reply.status_code, reply.json()["field"]) == (400, field)
    calibrated = fleet.profile.live_version_id
    assert fleet.post(f"versions/{calibrated}/reproduce").status_code == 409
    assert fleet.get(f"versions/{calibrated}/training-set").status_code == 404


def test_a_run_takes_the_profiles_choices_starts_once_and_can_be_cancelled(fleet):
    def change(**body):
        return fleet.api.patch(f"/api/v1/profiles/{fleet.profile.pk}/", body, content_type="application/json")

    assert change(fault_sizes={"rust": {}}).json()["field"] == "fault_sizes"
    sizes = {"slightly_dried": {"nozzle_resistance": [1.1, 1.5]}}
    assert change(false_alarm_rate=1e-4, fault_sizes=sizes).status_code == 200
    run, again = (fleet.post("runs", profile=fleet.profile.pk).json() for _ in range(2))
    assert run["id"] == again["id"]
    assert run["options"]["false_alarm_rate"] == 1e-4
    assert run["options"]["fault_sizes"]["slightly_dried"]["nozzle_resistance"] == [1.1, 1.5]
    assert fleet.post(f"runs/{run['id']}/cancel").json()["status"] == "cancelled"
