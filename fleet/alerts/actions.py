"""An alert's next action."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from fleet.alerts.conditions import Breach
from fleet.alerts.models import Rule
from fleet.maintenance.advice import NO_ADVICE, NextAction, advice_for, next_actions
from fleet.profiles.models import FaultClass


class Actions:
    """For the printheads of one scan. It makes no query until an alert needs one."""

    def __init__(self, printhead_ids: Sequence[int]) -> None:
        self._printhead_ids = printhead_ids

    def against(self, rule: Rule, printhead_id: int, breach: Breach) -> str:
        """The advice for the channels at fault, unless cleaning has failed so often that the printhead should go."""
        overall = self._overall.get(printhead_id)
        if overall and overall.replace and rule.kind != Rule.Kind.UNKNOWN_RISING:
            return f"{overall.text} {overall.reason}"
        advice = advice_for(np.bincount(breach.at_fault.state).tolist(), self._classes)
        return advice.text if advice else NO_ADVICE

    @cached_property
    def _overall(self) -> dict[int, NextAction]:
        return next_actions(self._printhead_ids)

    @cached_property
    def _classes(self) -> dict[int, FaultClass]:
        return FaultClass.objects.in_bulk()
