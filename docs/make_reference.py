"""Write docs/python.md from the docstrings of the exports: `python docs/make_reference.py`."""

import inspect
import re
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path
from typing import Any

from numpydoc.docscrape import NumpyDocString

PAGE = Path(__file__).with_name("python.md")
PACKAGES = ("wearplan.studies", "wearplan.flows", "wearplan.storage")
LISTS = ("Parameters", "Attributes", "Methods", "Returns", "Raises")
INTRODUCTION = """\
# The Python API

<!-- Made from the docstrings by `python docs/make_reference.py`. Edit those, not this page. -->

Each command is a thin call of one of these functions. The names and members on this page keep working in
later releases; every other module and member is private. The parameters in the examples are illustrative.

```python
from wearplan.flows import evaluate, run
from wearplan.studies import build, revise

seal = {"life": {"law": "weibull", "shape": 2.5, "scale": 6}, "cost": 150}
costs = {"failure": 5000, "planned_visit": 300}
study = build(
    {
        "system": {"kind": "components", "horizon": 20, "costs": costs, "parts": {"seal": seal}},
        "policy": {"period": 2, "planned_limit": 0},
    }
)
print(evaluate(study).metrics["cost"].mean)

result = run(revise(study, {"period": {"low": 1, "high": 5, "step": 0.5}}), trials=64, out="seal")
print(result.policy, result.metrics["cost"].interval, result.saving.mean)
```

The functions of `wearplan.flows` take a path or an example's name in place of a study, and a path in
place of a run. Those that compute take `client=`, a `distributed.Client` that stays open, or
`cluster=Cluster(...)`. They print nothing unless given `progress=True`, so read each result's `warnings`.
Results are frozen, and `to_json()` gives what `--json` prints."""


def reference() -> str:
    """The text of the whole page."""
    blocks = [INTRODUCTION]
    for package in map(import_module, PACKAGES):
        names = sorted(package.__all__, key=lambda name: (name[0].isupper(), name))
        blocks += [f"## `{package.__name__}`", ", ".join(f"`{name}`" for name in names)]
        for name in names:
            blocks += _entry(name, getattr(package, name))
    return "\n\n".join(blocks) + "\n"


def _entry(name: str, export: Any) -> Iterator[str]:
    doc = NumpyDocString(inspect.getdoc(export))
    yield f"### `{name}`"
    if inspect.isfunction(export):
        yield f"`{name}{_bare_signature(export)}`"
    yield from (_linked("\n".join(doc[part])) for part in ("Summary", "Extended Summary") if doc[part])
    for section in LISTS:
        if doc[section]:
            yield f"**{section}**"
            yield "\n".join(_item(*item) for item in doc[section])
    if doc["Examples"]:
        yield "\n".join(["```pycon", *doc["Examples"], "```"])


def _bare_signature(function: Any) -> inspect.Signature:
    """The signature without annotations, since the docstring gives the types in plainer words."""
    parameters = inspect.signature(function).parameters.values()
    return inspect.Signature([one.replace(annotation=one.empty) for one in parameters])


def _item(name: str, kind: str, description: list[str]) -> str:
    label = f"`{name}` ({kind})" if name and kind else f"`{name or kind}`"
    return f"- {label}: {_linked(' '.join(description))}"


def _linked(text: str) -> str:
    """Turn each mention of a page, such as docs/tables.md#options, into a link."""
    return re.sub(r"docs/([\w-]+\.md(?:#[\w-]+)?)", r"[\1](\1)", text)


if __name__ == "__main__":
    PAGE.write_text(reference(), encoding="utf-8")
