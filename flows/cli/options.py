"""Arguments that several commands share."""

from __future__ import annotations

import tomllib
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from ...studies.spec.study import Study

StudyName = Annotated[
    str, typer.Argument(metavar="STUDY", help="A study file, or the name of a bundled example.")
]
PlanName = Annotated[
    str, typer.Argument(metavar="STUDY", help="A study file, a bundled example, or a run, for its plan.")
]
At = Annotated[
    list[str] | None,
    typer.Option(metavar="DIMENSION=VALUE", help="Fix a dimension, at its nearest stored value. Repeatable."),
]
RunName = Annotated[str, typer.Argument(metavar="RUN", help="A run directory.")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object; progress goes to standard error.")]
Seed = Annotated[int | None, typer.Option(metavar="N", help="The seed of all random numbers.")]
Histories = Annotated[int | None, typer.Option(metavar="N", help="How many times to simulate the system.")]
MethodName = Annotated[
    str | None,
    typer.Option(
        metavar="M",
        help="How to compute; the default suits most studies. "
        "auto, monte-carlo, renewal, finite-volume, quadrature, lattice, quantization or decomposition.",
    ),
]
Settings = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="KEY=VALUE",
        help="Change a key of the study, such as costs.failure=3000. Repeatable.",
    ),
]


def study_with(name: Study | str, settings: list[str] | None) -> Study | str:
    """The study with each `--set` applied."""
    if not settings:
        return name
    from ...studies import load, revise

    return revise(load(name), dict(map(_setting, settings)))


def plan_with(name: str, settings: list[str] | None) -> Study | str:
    """Apply each `--set` as `study_with` does. A run is read as its study with its best plan."""
    from ..execution.sources import study_of_plan

    return study_with(study_of_plan(name), settings) if settings else name


def swept(texts: list[str]) -> dict[str, str]:
    """Parse the `--over` flags. A key may contain an equals sign, since a part's name may."""
    return _pairs([text.rpartition("=") for text in texts], "--over", "KEY=LOW:HIGH:N")


def fixed(texts: list[str] | None) -> dict[str, str]:
    """Parse the `--at` flags. A value may contain an equals sign."""
    return _pairs([text.partition("=") for text in texts or ()], "--at", "DIMENSION=VALUE")


def _pairs(splits: list[tuple[str, str, str]], flag: str, form: str) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for key, equals, value in splits:
        if not equals or key.strip() in pairs:
            problem = f"should be {form}, once for each key (got {key + equals + value!r})"
            raise typer.BadParameter(problem, param_hint=flag)
        pairs[key.strip()] = value.strip()
    return pairs


def _setting(text: str) -> tuple[str, Any]:
    key, equals, value = text.partition("=")
    if not equals:
        raise typer.BadParameter(f"should be KEY=VALUE (got {text!r})", param_hint="--set")
    try:
        return key.strip(), tomllib.loads(f"value = {value}")["value"]
    except tomllib.TOMLDecodeError:
        return key.strip(), value.strip()
