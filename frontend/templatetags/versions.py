"""What the pages of profiles, runs and versions say alike."""

from django import template

from frontend import scorecard
from frontend.tables import profiles

register = template.Library()

register.simple_tag(profiles.status_badge)
register.filter("sampling", profiles.sampling_text)
register.filter("run_text", profiles.run_text)
register.filter("verdict", profiles.version_verdict)
register.filter("findings", scorecard.findings)
register.filter("one_in", scorecard.one_in)
register.filter("detector", lambda name: scorecard.DETECTORS[name])
register.filter("isolator", lambda name: scorecard.ISOLATORS[name])
register.filter("percent", lambda share: f"{100 * share:.1f}%")
