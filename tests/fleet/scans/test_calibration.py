import pytest
from django.core.exceptions import ValidationError

from fleet.pipeline import tasks
from fleet.profiles.models import ModelVersion, Profile


def profile(**choices):
    return Profile(name="default", sample_rate_hz=2e6, samples=100, **choices)


def test_calibration_uses_the_profiles_choices_and_the_mean_temperature(upload, simulated, sent):
    profile(false_alarm_rate=1e-3, fault_sizes={"slightly_dried": {"nozzle_resistance": [1.1, 1.5]}}).save()
    signals = simulated.signals.reshape(4, -1, 100)
    tasks.diagnose(upload(signals=signals, printhead=list("ABCD"), ink_temperature_c=[24.0, 24.0, 25.0, 27.0]))
    options = ModelVersion.objects.get().options
    assert (options["false_alarm_rate"], options["ink_temperature_c"]) == (1e-3, 25.0)
    assert options["fault_sizes"]["slightly_dried"] == {"nozzle_resistance": [1.1, 1.5]}


@pytest.mark.parametrize(("field", "value"), [("false_alarm_rate", 0.5), ("fault_sizes", {"rust": {}})])
def test_a_profile_refuses_what_training_would(db, field, value):
    with pytest.raises(ValidationError) as refusal:
        profile(**{field: value}).full_clean()
    assert list(refusal.value.message_dict) == [field]
