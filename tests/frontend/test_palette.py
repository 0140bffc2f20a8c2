from django.utils.html import strip_tags

from diagnosis.states import STATES
from frontend.palette import Palette


def test_only_faults_that_are_nouns_take_a_plural(db):
    found = {"unknown_fault": 21, "fully_blocked": 6, "air_bubble": 1}
    line = strip_tags(Palette().faults_html([found.get(state, 0) for state in STATES]))
    assert " ".join(line.split()) == "21 unknown faults 6 fully blocked 1 air bubble"
