import runpy
from importlib.util import find_spec

import pytest
from django.core.exceptions import ImproperlyConfigured


def loaded(monkeypatch, **variables):
    for name, value in variables.items():
        monkeypatch.setenv(name, value)
    return runpy.run_path(find_spec("fleet.settings").origin)


@pytest.mark.parametrize("key", ["$k3y-of-mine", "$$", "$PATH", "$INKPULSE_SECRET_KEY", r"\$a", "a$b"])
def test_a_secret_key_is_kept_as_it_is(monkeypatch, key):
    assert loaded(monkeypatch, INKPULSE_SECRET_KEY=key)["SECRET_KEY"] == key


def test_a_password_may_start_with_a_dollar(monkeypatch):
    found = loaded(monkeypatch, DATABASE_URL="postgresql://me:$ecret@127.0.0.1/fleet")
    assert found["DATABASES"]["default"]["PASSWORD"] == "$ecret"


@pytest.mark.parametrize("name", ["PUBLIC_URL", "TRUSTED_PROXIES", "TIME_ZONE", "UPLOAD_LIMIT", "LOG_LEVEL"])
def test_a_variable_that_no_shell_expanded_is_refused_rather_than_dropped(monkeypatch, name):
    with pytest.raises(ImproperlyConfigured, match=f"INKPULSE_{name}"):
        loaded(monkeypatch, **{f"INKPULSE_{name}": "$UNSET"})
