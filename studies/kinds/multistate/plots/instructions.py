"""A policy as instructions in plain sentences."""

import math
from collections.abc import Iterator, Mapping

from ....plotting.phrases import dated, duration
from ..model.options import Case

_TRIGGERS = {"on-failure": "fails", "on-degradation": "first degrades or fails"}
_LIMIT_AGES = (
    "A visit renews every part that is failed, degraded or past its limit age. The limit ages change with "
    "time: the report plots them, and the stored variable limit_age lists them."
)


def instructions(case: Case, findings: Mapping[str, float | str]) -> Iterator[str]:
    policy, unit = case.policy, case.system.time_unit
    if policy.is_solved:
        yield from _solved(case, findings)
    elif policy.kind == "never" or policy.delay == math.inf or (policy.stops and policy.kind == "on-failure"):
        yield "Never recall a unit." if policy.stops else "Never send the equipment to the workshop."
    else:
        when = f"{duration(policy.delay, unit)} after" if policy.delay else "as soon as"
        if policy.stops:
            yield f"Recall a unit {when} it degrades."
        else:
            yield f"Send the equipment to the workshop {when} it {_TRIGGERS[policy.kind]}."
            yield "There, replace what has failed and repair what is degraded."


def finding_sentences(case: Case, findings: Mapping[str, float | str]) -> Iterator[str]:
    if recall := _date(case, findings, "recall_date"):
        yield f"A unit that stays stable is recalled after {recall}."
    if first := _date(case, findings, "first_visit"):
        yield f"If nothing degrades or fails before, the first workshop visit comes after {first}."
    if (count := findings.get("workshop_actions", 1)) != 1:
        shown = count if isinstance(count, str) else f"{count:,.0f}"
        yield f"At each workshop visit, the plan chooses among {shown} combinations of work on the parts."
    if findings.get("parts_with_limit_age"):
        yield _LIMIT_AGES
    if case.policy.is_solved and any(part.indicator for part in case.system.parts.values()):
        yield (
            "All figures take the state of each part with an indicator as known. Advice can estimate it "
            "from readings, which will do less well."
        )


def _date(case: Case, findings: Mapping[str, float | str], name: str) -> str:
    found = findings.get(name, "")
    return "" if isinstance(found, str) else dated(float(f"{found:.4g}"), case.system.timescale)


def _solved(case: Case, findings: Mapping[str, float | str]) -> Iterator[str]:
    if case.policy.stops:
        if recall := _date(case, findings, "recall_date"):
            yield f"Recall a unit that is still stable after {recall} of service."
        else:
            yield "Leave a stable unit in service."
        if any(part.degraded_life for part in case.system.parts.values()):
            yield "When a unit degrades, the decision map says whether to recall it at once or to wait."
    else:
        if first := _date(case, findings, "first_visit"):
            yield f"If nothing degrades or fails before, go to the workshop after {first}."
        elif not case.policy.when_stable:
            yield "Leave the equipment in service while it is stable."
        if "parts_with_limit_age" not in findings:
            yield (
                "When a part degrades or fails, follow the decision map: by the date and the ages, it says "
                "whether to go to the workshop now, later or not at all, and what work to have done."
            )
        elif findings["parts_with_limit_age"]:
            yield _LIMIT_AGES
    yield "For any one unit, the command “wearplan advise” looks the answer up."
