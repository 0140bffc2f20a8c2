import pytest

from fleet.demo import loading
from tests.factories import make_printer, make_user


@pytest.fixture
def shown(db, client, settings, tmp_path):
    settings.DATA_DIR = tmp_path
    make_printer(simulated=True)
    client.force_login(make_user())
    loading.report(0.4)
    return lambda path="/": client.get(path, headers={"Accept": "text/html"}).text


def test_pages_show_the_progress_and_no_figures_until_the_history_is_in(shown):
    for path in ("/", "/alerts/"):
        assert "40%" in shown(path)
        assert "Faulty channels" not in shown(path)
    loading.finish()
    assert "Faulty channels" in shown()


def test_a_real_printer_is_never_hidden(shown):
    make_printer("REAL")
    assert "REAL" in shown()


def test_a_simulator_that_died_hides_nothing(shown, monkeypatch):
    monkeypatch.setattr(loading, "STALE_SECONDS", 0)
    assert "Faulty channels" in shown()
