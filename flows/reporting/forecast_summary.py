"""A forecast in words and tables, for the terminal."""

from collections.abc import Iterator

from ...storage.forecasts.reading import WHOLE_SPAN, Forecast
from ...studies.core.metrics import Metric
from ...studies.core.schema import Tree
from ...studies.plotting.phrases import duration
from .formatting import amount, figure, number, with_unit
from .shown_metric import ShownMetric

Rows = list[list[str]]
_RANGE = "90% range"
_FIRST_PERIODS = 3


def money_metric(forecast: Forecast) -> str:
    """The metric that a budget is made of: "cost", or "reward" for a policy that ends with one."""
    return str(forecast.dataset["metric"].values[0])


def heading(forecast: Forecast) -> str:
    system, end = forecast.study.system, float(forecast.dataset["period_end"][-1])
    start = system.timescale.date_of(0)
    fleet = "one unit" if forecast.units == 1 else f"{forecast.units:,} units"
    since = f" from {start}" if start else ""
    length = float(f"{end:.3g}") if start and system.timescale.drifts else end  # dates give odd lengths
    return f"{forecast.study.name}: {fleet} over {duration(length, system.time_unit)}{since}"


def periods_table(forecast: Forecast) -> tuple[list[str], Rows]:
    """The undiscounted cost and the failures of each period, and their means under the baseline."""
    money, results = money_metric(forecast), forecast.to_json()
    names = (f"undiscounted_{money}", "failures")
    header = ["period", with_unit(money, forecast.study.system.currency), _RANGE, "failures", _RANGE]
    rows = [
        [one.get("period", WHOLE_SPAN), *(text for name in names for text in _with_range(one[name]))]
        for one in (*results["periods"], results["total"])
    ]
    if baseline := results["baseline"]:
        header += [f"baseline {money}", "baseline failures"]
        for row, one in zip(rows, (*baseline["periods"], baseline["total"]), strict=True):
            row += [number(one[name]["mean"], 3) for name in names]
    return header, rows


def spares_table(forecast: Forecast) -> tuple[list[str], Rows]:
    """The replacements of each part, in the first periods and in all."""
    periods, total = forecast.periods[:_FIRST_PERIODS], forecast.total
    header = [f"spares ({_RANGE})", *(one["period"] for one in periods), WHOLE_SPAN]
    rows = [
        [name.partition(".")[2], *("{} ({})".format(*_with_range(one[name])) for one in (*periods, total))]
        for name in total
        if name.startswith("replacements.")
    ]
    return header, rows


def conclusions(forecast: Forecast) -> Iterator[str]:
    money, system, results = money_metric(forecast), forecast.study.system, forecast.to_json()

    def expected(name: str) -> str:
        plan, baseline = (
            one
            and amount(figure(Metric(one["total"][name]["mean"], one["total_stderr"][name])), system.currency)
            for one in (results, results["baseline"])
        )
        return f"{plan}, against {baseline} under the baseline" if baseline else str(plan)

    yield f"The expected {money} is {expected(f'undiscounted_{money}')}."
    if getattr(system, "discount_rate", 0):
        yield f"That and the table are not discounted. Discounted to the start, it is {expected(money)}."
    if "downtime" in results["total"] and results["total"]["downtime"]["mean"]:
        down, shown = (
            results["total"]["downtime"],
            ShownMetric.of(forecast.study, "downtime", system.time_unit),
        )
        spread = f"{shown.number(down['low'], 3)} to {shown.amount(down['high'], 3)}"
        yield f"The expected downtime is {shown.amount(down['mean'], 3)}, with a range of {spread}."
    basis = (
        "allowing for luck and for the uncertain inputs"
        if forecast.draws
        else "if the study's laws are right"
    )
    yield f"Each range holds at least 90% of outcomes, {basis}; ± is simulation noise."
    if any(one["failures"]["mean"] > one["failures"]["high"] for one in results["periods"]):
        yield "Where a failure has less than a 5% chance, it raises the expected figure but not the range."


def _with_range(figures: Tree) -> tuple[str, str]:
    return number(figures["mean"], 3), f"{number(figures['low'], 3)} to {number(figures['high'], 3)}"
