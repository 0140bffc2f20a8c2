"""The earlier name of `fleet.pipeline.tasks`, which its tasks still bear."""

import sys
from importlib import import_module

sys.modules[__name__] = import_module("fleet.pipeline.tasks")
