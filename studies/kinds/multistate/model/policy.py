"""The policy table: a fixed rule, or which problem to solve."""

from collections.abc import Iterator
from typing import Literal

from pydantic import Field

from ....core.errors import Fault
from ....core.schema import Duration, Flag, Limit, Number, Rate, Schema, Tree

SOLVED = ("optimal", "optimal-stop")
_KEYS_OF_KIND = {
    "never": ("reward",),
    "on-failure": ("delay", "reward"),
    "on-degradation": ("delay", "reward"),
    "optimal": ("when_stable",),
    "optimal-stop": ("reward",),
}


class Reward(Schema):
    """The reward for a stop: `fixed` + `per_time` × the time of the stop."""

    fixed: Number = 0.0
    per_time: Rate[Number] = 0.0


class Rewards(Schema):
    """The reward for a stop in each state of the equipment."""

    stable: Reward = Field(default_factory=Reward)
    degraded: Reward = Field(default_factory=Reward)
    failed: Reward = Field(default_factory=Reward)


class Policy(Schema):
    kind: Literal["never", "on-failure", "on-degradation", "optimal", "optimal-stop"] = "never"
    delay: Duration[Limit] = 0.0
    when_stable: Flag = False
    reward: Rewards | None = None
    """With a reward, the first intervention or failure ends the history."""

    @classmethod
    def reference_faults(cls, tree: Tree) -> Iterator[Fault]:
        kind = str(tree.get("kind", "never"))
        for key in ("delay", "when_stable", "reward"):
            if key in tree and key not in _KEYS_OF_KIND.get(kind, (key,)):
                users = " or ".join(f'"{name}"' for name, keys in _KEYS_OF_KIND.items() if key in keys)
                yield Fault(key, f'has no meaning for kind = "{kind}"; remove it, or use {users}')
        if kind == "optimal-stop" and "reward" not in tree:
            yield Fault("reward", "is missing; add one, like reward = { stable = { per_time = 1 } }")
        if kind == "on-failure" and "reward" in tree and "delay" in tree:
            yield Fault("delay", "with a reward, a failure ends the history at once; remove the delay")

    @property
    def stops(self) -> bool:
        return self.reward is not None

    @property
    def is_solved(self) -> bool:
        return self.kind in SOLVED
