"""Parts lists, and study files as editors save them."""

import tomllib

import pytest
import tomli_w

from tests.studies.tabular.conftest import STUDY
from wearplan.studies import InputError, build, load, revise


def listed(study, separator):
    """The parts of a study as a table, with one column for each dotted key."""
    rows = []
    for name, part in study.tree["system"]["parts"].items():
        rows.append({"part": name})
        for key, value in part.items():
            inner = value.items() if isinstance(value, dict) else [("", value)]
            rows[-1] |= {f"{key}.{leaf}".rstrip("."): str(one) for leaf, one in inner}
    header = list(dict.fromkeys(key for row in rows for key in row))
    return "\n".join(
        separator.join(line) for line in [header, *([row.get(k, "") for k in header] for row in rows)]
    )


@pytest.mark.parametrize("example", ["aircon-corrective", "pair-yearly", "equipment"])
def test_a_parts_list_gives_the_same_system_and_is_inlined(study_of, example):
    original = load(example)
    tree = original.tree | {"system": original.tree["system"] | {"parts": "parts.csv"}}
    study = study_of(listed(original, ";"), tomli_w.dumps(tree))
    assert study.system == original.system
    assert build(tomllib.loads(study.to_toml())).system == original.system


def test_synonyms_scripts_and_notes(study_of):
    study = study_of("Component;β;Eta (years);MTTF;Price;Supplier\nНасос 1.a;1,5;30;;1.200;x\n轴承;;;8;5;y\n")
    assert study.tree["system"]["parts"] == {
        "Насос 1.a": {"life": {"law": "weibull", "shape": 1.5, "scale": 30}, "cost": 1200},
        "轴承": {"life": {"law": "exponential", "mean": 8}, "cost": 5},
    }
    warnings = " ".join(revise(study, {"horizon": 20}).warnings)
    assert "taken as a Weibull law" in warnings
    assert "columns not used: 'Supplier'" in warnings


def test_options_come_from_the_study_file(study_of):
    parts = "Pièce;mean\na;1,234\n"
    with pytest.raises(InputError, match=r'parts_options.columns.part = "HEADING"'):
        study_of(parts)
    study = study_of(parts, STUDY + 'parts_options = { decimal = ",", columns.part = "pièce" }')
    assert study.system.parts["a"].life.mean == 1.234
    assert "parts_options" not in study.to_toml()
    with pytest.raises(InputError, match=r"study.toml: system.parts_options.decimals: unknown key"):
        study_of(parts, STUDY + 'parts_options.decimals = ","')


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        ("part,beta,eta\na,2,3\n\nb.1,-2,3\n", "parts.csv: row 4, column 'beta': should be greater than 0"),
        ("part,law,beta\na,Weibull,2\n", "parts.csv: row 2, scale: is missing"),
        ("part,law,beta,mean\na,exponential,2,3\n", "row 2, column 'beta': does not apply"),
        ("part,mean,group\na,2,pair\n", "row 2, column 'group': unknown group 'pair'"),
        ("part,mean\na,2\na,3\n", "row 3, column 'part': 'a' is also in row 2"),
        ("part,mean,cost\na,2,\n", "row 2, column 'cost': is empty"),
        ("part,mean,copies\na,2,4\n", "redundant copies belong to a group"),
        ("part,mean,qty\na,2,1.5\n", "should be a whole number"),
        ("part,mean,age\na,2,-1\n", "an age cannot be negative"),
        ("part,low,high,age\na,2,5,6\n", "no chance of reaching the age 6"),
        ("part,mean (km)\na,2\n", "'km' is not a unit of time"),
        ("part,law,beta,eta\na,gamma,2,3\n", "beta is often its scale"),
        ("part,cost\na,2\n", "row 2, life: is missing"),
    ],
)
def test_faults_name_the_row_and_column(study_of, parts, message):
    with pytest.raises(InputError) as caught:
        study_of(parts)
    assert message in str(caught.value)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be"])
def test_study_files_in_any_unicode(study_of, tmp_path, encoding):
    text = STUDY + '[policy]\nperiod = 2\nplanned_limit."é" = 4\n'
    clean = study_of("part,mean\né,2\n", text)
    (tmp_path / "study.toml").write_bytes(text.replace("\n", "\r\n").replace("é", "e\u0301").encode(encoding))
    assert load(tmp_path / "study.toml").tree == clean.tree


def test_ages_installation_dates_and_quantities(study_of):
    parts = (
        "part,mean,Qty,Current age (months),Installation date,Failure cost\na,9,3,18,,7\nb,9,1,,2022-01-01,\n"
    )
    found = study_of(parts, STUDY + "start = 2026-01-01\n").system.parts
    assert [(one.quantity, one.age, one.failure_cost) for one in found.values()] == [(3, 1.5, 7), (1, 4, 0)]
    with pytest.raises(
        InputError, match=r"row 3, column 'Installation date'.* after system.start, 2021-01-01"
    ):
        study_of(parts, STUDY + "start = 2021-01-01\n")


def test_without_a_start_installation_dates_are_left_out_with_a_warning(study_of):
    study = study_of("part,mean,installed\na,2,2020-01-01\n")
    assert study.system.parts["a"].age == 0
    (warning,) = study.warnings
    assert "column 'installed': these dates are left out" in warning and "add system.start" in warning


def test_a_quantity_in_a_group_counts_one_branch_unless_it_is_a_total(study_of):
    parts, study = "part,mean,group,Qty\na,9,g,6\n", STUDY + "groups.g.copies = 3\n"
    each = study_of(parts, study)
    assert each.system.parts["a"].quantity == 6
    assert (
        'so 18 in all; if it counts the whole system, give parts_options.columns.total_quantity = "Qty"'
        in each.warnings[0]
    )
    total = study + 'parts_options.columns.total_quantity = "Qty"\n'
    assert study_of(parts, total).system.parts["a"].quantity == 2
    with pytest.raises(InputError, match="cannot be shared evenly"):
        study_of(parts.replace("6", "4"), total)


def test_an_age_with_a_unit_needs_the_unit_of_the_study(study_of):
    with pytest.raises(InputError, match="the study has no time_unit"):
        study_of("part,mean,age (years)\na,9,3\n", STUDY.replace('time_unit = "year"\n', ""))
