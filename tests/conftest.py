"""Real services for the tests: PostgreSQL for pytest-django, a whole `serve`, and Chromium."""

import os
import shutil
import tempfile
import threading
from importlib import import_module
from pathlib import Path

import django
import pytest
from django.apps import apps
from django.conf import settings
from django.db.models.signals import post_migrate
from threadpoolctl import threadpool_limits

from fleet.cli import BLAS_THREAD_VARIABLES
from fleet.embedded import locations
from fleet.embedded.postgres import running_postgres
from tests.support.browser import launched_chromium, watched_page
from tests.support.stack import Stack, is_setting


def pytest_configure(config):
    """Load the settings on a scratch folder, whatever fleet the developer's shell points at."""
    for name in list(filter(is_setting, os.environ)):
        del os.environ[name]
    for name in BLAS_THREAD_VARIABLES:
        os.environ.setdefault(name, "1")
    threadpool_limits(1)  # of the libraries that were loaded before this
    if config.getoption("numprocesses"):
        return  # this process only hands out tests, and each of those that run them needs a folder of its own
    data_dir = Path(tempfile.mkdtemp(prefix="inkpulse-test-"))
    config.add_cleanup(lambda: shutil.rmtree(data_dir))
    locations.create_data_dir(data_dir)
    os.environ.update(INKPULSE_DATA_DIR=str(data_dir), DJANGO_SETTINGS_MODULE="fleet.settings")
    # Playwright keeps an event loop running in this thread, which Django would take for async code.
    os.environ["DJANGO_ALLOW_ASYNC_UNSAFE"] = "true"
    django.setup()
    settings.PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]  # the real one is slow on purpose
    post_migrate.connect(restore_built_in_states, sender=apps.get_app_config("profiles"))


def restore_built_in_states(**signal):
    """A transactional test ends by emptying every table, and then sends this signal."""
    import_module("fleet.profiles.migrations.0002_built_in_states").add_states(apps, None)
    import_module("fleet.profiles.migrations.0005_weak_actuator_and_wetted_nozzle").add_states(apps, None)
    import_module("fleet.alerts.migrations.0002_default_rules").add_rules(apps, None)
    import_module("fleet.alerts.migrations.0004_rule_on_doubts").add_rule(apps, None)


@pytest.fixture(scope="session")
def django_db_modify_db_settings():
    """pytest-django asks for this just before it creates the test database, so only tests that need it start it."""
    with running_postgres(locations.data_dir(), durable=False):
        yield


@pytest.fixture(scope="session")
def stack(tmp_path_factory):
    """One `manage.py serve` for the whole run. Tests share its database, so each uses names of its own."""
    with Stack(tmp_path_factory.mktemp("stack")) as running:
        running.start()
        yield running


@pytest.fixture(scope="session")
def browser():
    with launched_chromium() as chromium:
        yield chromium


@pytest.fixture
def page(browser, request):
    """A fresh browser tab. An error in its console fails the test; clear `page.errors` after an expected one."""
    with watched_page(browser) as tab:
        yield tab
    if "live_server" in request.fixturenames:
        # The closed tab's last requests may still run, and would deadlock with the emptying of the tables.
        for thread in threading.enumerate():
            if "process_request_thread" in thread.name:
                thread.join(timeout=10)
