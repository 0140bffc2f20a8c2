import re

import yaml

from fleet.embedded.postgres import TUNING
from fleet.pipeline.tasks import diagnose
from tests.docker.machines import COMPOSE, DOCKER, REQUIRED

SERVICES = yaml.safe_load(COMPOSE)["services"]


def test_no_secret_has_a_default():
    for service in SERVICES.values():
        for name, value in service["environment"].items():
            if re.search("SECRET|PASSWORD|AUTH|_URL", name):
                assert REQUIRED.search(value), name


def test_every_service_is_checked_and_only_the_web_server_is_published():
    assert all(service["healthcheck"]["test"] for service in SERVICES.values())
    assert {name: each["ports"] for name, each in SERVICES.items() if "ports" in each} == {
        "web": ["127.0.0.1:8000:8000"]
    }


def test_the_image_runs_as_a_plain_user_and_its_builder_gets_just_what_is_copied():
    dockerfile = (DOCKER / "Dockerfile").read_text()
    assert re.findall(r"^USER (\d+)", dockerfile, re.MULTILINE) == ["10001"]
    copied = {name for line in re.findall(r"^COPY (\w.*) \S+$", dockerfile, re.MULTILINE) for name in line.split()}
    assert copied == set(re.findall(r"^!(.*)", (DOCKER / "Dockerfile.dockerignore").read_text(), re.MULTILINE))
    assert all((DOCKER.parent / name).exists() for name in copied)


def test_postgresql_has_the_embedded_servers_settings():
    assert SERVICES["postgres"]["command"] == ["postgres", *(f"--{name}={value}" for name, value in TUNING.items())]


def test_whatever_has_work_to_end_gets_the_time_for_it():
    busy = {name: each for name, each in SERVICES.items() if "build" in each or name == "postgres"}
    seconds = {name: 60 * int(each["stop_grace_period"].removesuffix("m")) for name, each in busy.items()}
    assert min(seconds.values()) >= 60
    assert seconds["diagnosis"] > diagnose.time_limit
