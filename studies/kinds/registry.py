"""The kinds of system. Each is imported when a study first names it."""

from importlib import import_module

from ..core.kind import AnyKind

KINDS = {
    "components": ".components.kind",
    "degradation": ".degradation.kind",
    "multistate": ".multistate.kind",
}


def kind_named(name: str) -> AnyKind:
    kind: AnyKind = import_module(KINDS[name], __package__).KIND
    return kind
