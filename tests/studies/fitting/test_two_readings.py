"""Where a table has two readings, a warning names both, and the option that it names gives the other one."""

import pandas as pd
import pytest

from wearplan.flows import fit

DATES = {
    "Installed": ["2020-01-01"] * 3,
    "Failure date": ["2020-04-10", "2020-07-19", "2020-10-27"],  # 100, 200 and 300 days later
}
INSPECTED = ["2020-02-20", "2020-04-10", "2020-07-19"]  # 50, 100 and 200 days


def mean(data, **table):
    return fit(data, "exponential", table=table).parameters["mean"]


def warning(data, word):
    (found,) = (one for one in fit(data, "exponential").warnings if word in one)
    return found


@pytest.mark.parametrize("heading", ["Last inspection date", "Date of last inspection", "Last inspected"])
def test_an_inspection_beside_the_date_of_failure(heading):
    data = DATES | {heading: INSPECTED}
    assert mean(data) == mean(data, ignore=[heading]) == pytest.approx(200)
    text = warning(data, "taken as exact")
    assert f'"lower": "{heading}"' in text
    assert f'"ignore": ["{heading}"]' in text
    between = mean({"lower": [50, 100, 200], "upper": [100, 200, 300]})
    assert mean(data, columns={"lower": heading}) == pytest.approx(between)


def test_a_last_good_date_is_a_bound_and_says_so():
    data = DATES | {"Last OK": INSPECTED}
    assert mean(data) < 190
    assert '"ignore": ["Last OK"]' in warning(data, "are exact")


def test_an_inspection_beside_the_failures_of_a_log():
    data = DATES | {"Asset": ["a", "a", "b"], "Type": ["CM"] * 3, "Last inspection date": INSPECTED}
    assert "found" in warning(data, "taken as exact")


@pytest.mark.parametrize("heading", ["Number of units", "Pieces", "Anzahl"])
def test_counts_under_an_unknown_heading(heading):
    data = {"Hours": [100, 200, 400], "Status": ["F", "F", "S"], heading: [2, 3, 10]}
    assert mean(data) == pytest.approx(350)
    assert f'"count": "{heading}"' in warning(data, "each row is one unit")
    assert mean(data, columns={"count": heading}) == pytest.approx(960)


@pytest.mark.parametrize("column", [{"No.": [1, 2, 3]}, {"Drawing number": [71, 12, 40]}])
def test_identifiers_are_not_counts(column):
    data = {"Hours": [100, 200, 400], "Status": ["F", "F", "S"]} | column
    assert "each row is one unit" not in str(fit(data, "exponential").warnings)


def test_zeros_in_the_last_periods_of_a_chart():
    chart = {
        "Ship month": ["2025-01", "2025-02"],
        "Shipped": [100, 100],
        "2025-02": [1, 0],
        "2025-03": [2, 1],
    }
    padded = chart | {"2025-04": [0, 0], "2025-05": [0, 0]}
    assert '"ignore": ["2025-04", "2025-05"]' in warning(padded, "yet to come")
    assert mean(padded, ignore=["2025-04", "2025-05"]) == mean(chart)


@pytest.mark.parametrize("order", [1, -1])
def test_zeros_at_ages_that_are_not_yet_reached(order):
    chart = {"Ship month": ["2025-01", "2025-02", "2025-03"], "Shipped": [100] * 3}
    chart |= {"1": [1, 2, 1], "2": [2, 1, 0], "3": [3, 0, 0]}
    assert "empty them" in warning(pd.DataFrame(chart)[::order], "yet to come")


def test_irregular_intervals_under_start_and_end():
    data = {"Start": [100, 220, 150, 0], "End": [340, 610, 480, 200], "Status": ["F"] * 4}
    text = warning(data, "when observation began")
    assert all(f'"{role}": ' in text for role in ("entry", "lower", "upper"))
    between = mean({"lower": data["Start"], "upper": data["End"]})
    assert mean(data, columns={"lower": "Start", "upper": "End"}) == between


def test_a_start_above_0_under_hours():
    data = {"Unit": ["a"] * 4, "Hours": [100, 300, 450, 600], "Event": ["start", "CM", "CM", "END"]}
    text = warning(data, "was new here")
    assert all(f'"start": "{meaning}"' in text for meaning in ("installed", "entry"))
