import pytest
from django.core.exceptions import ImproperlyConfigured

from fleet.upkeep.policy import Retention, backup_plan, metrics_token, retention


def test_by_default_waveforms_last_days_results_months_and_trends_for_good():
    assert retention() == Retention(14, 180, None)


def test_each_tier_can_be_set(monkeypatch):
    for tier, days in {"WAVEFORMS": " 3 ", "RESULTS": "30", "TRENDS": "3650"}.items():
        monkeypatch.setenv(f"INKPULSE_KEEP_{tier}_DAYS", days)
    assert retention() == Retention(3, 30, 3650)


@pytest.mark.parametrize("days", ["0", "-1", "1.5", "7d", "never", "99999", "²"])
def test_a_bad_number_of_days_names_its_variable(monkeypatch, days):
    monkeypatch.setenv("INKPULSE_KEEP_RESULTS_DAYS", days)
    with pytest.raises(ImproperlyConfigured, match="INKPULSE_KEEP_RESULTS_DAYS must be a whole number"):
        retention()


@pytest.mark.parametrize(("tier", "days"), [("WAVEFORMS", "181"), ("WAVEFORMS", "Forever"), ("TRENDS", "90")])
def test_a_finer_tier_cannot_outlast_a_coarser(monkeypatch, tier, days):
    monkeypatch.setenv(f"INKPULSE_KEEP_{tier}_DAYS", days)
    with pytest.raises(ImproperlyConfigured, match="must be at least"):
        retention()


def test_a_short_metrics_token_is_refused_without_being_shown(monkeypatch):
    monkeypatch.setenv("INKPULSE_METRICS_TOKEN", "hunter2")
    with pytest.raises(ImproperlyConfigured, match="20 or more") as refusal:
        metrics_token()
    assert "hunter2" not in str(refusal.value)


def test_backups_are_daily_and_kept_for_a_week_once_a_folder_is_set(monkeypatch):
    assert backup_plan() is None
    monkeypatch.setenv("INKPULSE_BACKUP_DIR", "/mnt/backups/")
    plan = backup_plan()
    assert (str(plan.folder), plan.every_hours, plan.keep) == ("/mnt/backups", 24, 7)


@pytest.mark.parametrize(("name", "value"), [("DIR", "backups"), ("KEEP", "0"), ("KEEP", "-1"), ("EVERY_HOURS", "1d")])
def test_a_bad_backup_setting_is_named(monkeypatch, name, value):
    monkeypatch.setenv(f"INKPULSE_BACKUP_{name}", value)
    with pytest.raises(ImproperlyConfigured, match=f"INKPULSE_BACKUP_{name} must be"):
        backup_plan()
