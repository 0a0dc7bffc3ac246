"""Python runs this as it starts, when this folder is on PYTHONPATH: every process then knows the stand-in."""

from wearplan.studies.kinds.registry import KINDS

KINDS["stand-in"] = "tests.flows.cluster.stand_in"
