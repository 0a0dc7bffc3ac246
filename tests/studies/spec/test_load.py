import codecs
import tomllib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from wearplan.studies import InputError, build, copy_example, list_examples, load, revise
from wearplan.studies.spec.method_choice import choose_method
from wearplan.studies.spec.ranges import Range

SYSTEM = """\
kind = "components"
horizon = 10
[costs]
failure = 100
[parts]
pump = { life = { law = "weibull", shape = 2, scale = 5 }, cost = 10 }
"насос 2.b" = { life = { law = "exponential", mean = 9 }, cost = 20 }
"""


def write(folder, study, system=SYSTEM):
    (folder / "plant.toml").write_text(system, encoding="utf-8")
    (folder / "study.toml").write_text(f'system = "plant.toml"\n{study}', encoding="utf-8")
    return folder / "study.toml"


def faults_of(action, *arguments):
    with pytest.raises(InputError) as caught:
        action(*arguments)
    return str(caught.value)


@pytest.mark.parametrize("name", list_examples())
def test_every_example_copies_loads_and_survives_inlining(name, tmp_path):
    study = load(copy_example(name, tmp_path))
    assert study == load(name)
    assert build(tomllib.loads(study.to_toml()), name=name) == study


def test_copying_an_example_overwrites_no_edit(tmp_path):
    copy_example("aircon-overhaul", tmp_path)
    system = tmp_path / "systems" / "air-conditioning.toml"
    system.write_text("# mine")
    assert "already exists" in faults_of(copy_example, "aircon-corrective", tmp_path)
    assert system.read_text() == "# mine"
    assert not (tmp_path / "aircon-corrective.toml").exists()


def test_the_star_stands_for_the_parts_not_named(tmp_path):
    study = load(write(tmp_path, '[policy]\nplanned_limit = { "*" = { low = 1, high = 5 }, pump = "never" }'))
    assert [parameter.name for parameter in study.parameters] == ["planned_limit.насос 2.b"]
    assert study.policy_at([2.0]) == {"planned_limit": {"pump": "never", "насос 2.b": 2.0}}


def test_faults_of_both_files_are_listed_at_once(tmp_path):
    system = SYSTEM.replace("shape = 2", "shape = -2").replace("cost = 20", "cots = 20").replace("100", "nan")
    study = """
        [policy]
        overhauls = [{ low = 8, high = 2 }]
        planned_limit = { pmup = 3 }
        perod = 2
        [search]
        sampler = "anealing"
        [constraint]
    """
    lines = faults_of(load, write(tmp_path, study, system)).splitlines()
    expected = [
        "plant.toml: costs.failure: should be a finite number (got nan)",
        "plant.toml: parts.pump.life.shape: should be greater than 0 (got -2)",
        "plant.toml: parts.насос 2.b.cots: unknown key 'cots'; did you mean 'cost'?",
        "study.toml: constraint: unknown table 'constraint'; did you mean 'constraints'?",
        "study.toml: policy.overhauls.0: low (8) is above high (2); swap them",
        "study.toml: policy.perod: unknown key 'perod'; did you mean 'period'?",
        "study.toml: policy.planned_limit.pmup: unknown part 'pmup'; did you mean 'pump'?",
        "study.toml: search.sampler: unknown value 'anealing'; did you mean 'annealing'?",
    ]
    assert sorted(line.removeprefix(f"{tmp_path}/") for line in lines) == expected


@pytest.mark.parametrize(
    ("study", "message"),
    [
        ("[policy]\nperiod = { low = -1, high = 2 }", "policy.period: should be greater than 0 (got -1"),
        ("[policy]\nperiod = { choices = [1, 0] }", "policy.period: should be greater than 0"),
        ("[policy]\nperiod = { choices = [] }", "policy.period.choices"),
        ("[policy]\nperiod = { low = 1, hihg = 2 }", "did you mean 'high'"),
        ("[policy]\nperiod = true", "should be a number (got True)"),
        ("[policy]\nplanned_limit = { pump = inf }", 'a number or "never"'),
        ("[baseline]\nperiod = { low = 1, high = 2 }", "the baseline is fixed"),
        ("[constraints]\nfailure = { max = 1 }", "did you mean 'failures'"),
        ("[constraints]\nfailures = {}", "needs one of max"),
        ('[search]\nobjectives = ["cost", "risk"]', "unknown metric 'risk'"),
        ('[search]\nsampler = "cmaes"\nobjectives = ["cost", "failures"]', "takes one objective"),
        ("[search]\ntrials = 10_000_000_000", "search.trials: should be less than or equal to"),
        ('[method]\nname = "lattice"', "unknown method 'lattice'"),
        ("policy = 3", "policy: should be a table"),
        ("[policy", "is not valid TOML"),
    ],
)
def test_bad_input_names_its_cause(tmp_path, study, message):
    assert message in faults_of(load, write(tmp_path, study))


def test_missing_files_are_explained(tmp_path):
    assert "did you mean 'aircon-overhaul'" in faults_of(load, "aircon-overhall")
    study = write(tmp_path, "")
    assert "describes a system, not a study" in faults_of(load, tmp_path / "plant.toml")
    (tmp_path / "plant.toml").unlink()
    assert "no file 'plant.toml'" in faults_of(load, study)


@pytest.mark.parametrize(
    ("mark", "encoding"),
    [
        (codecs.BOM_UTF8, "utf-8"),
        (codecs.BOM_UTF16_LE, "utf-16-le"),
        (codecs.BOM_UTF16_BE, "utf-16-be"),
        (b"", "utf-16-le"),
    ],
)
def test_files_saved_on_windows_load(tmp_path, mark, encoding):
    path = write(tmp_path, "[policy]\nperiod = 2\n")
    clean = load(path)
    for file in tmp_path.iterdir():
        file.write_bytes(mark + file.read_text(encoding="utf-8").replace("\n", "\r\n").encode(encoding))
    assert load(path) == clean


def test_a_study_can_be_built_and_revised_in_python():
    study = build({"system": tomllib.loads(SYSTEM), "policy": {"overhauls": np.array([3, 6])}})
    changed = revise(study, {"overhauls.1": 7, "parts.насос 2.b.life.mean": 4, "planned_limit.насос 2.b": 1})
    assert changed.policy == {"overhauls": [3, 7], "planned_limit": {"насос 2.b": 1}}
    assert changed.system.parts["насос 2.b"].life.mean == 4
    assert study.policy == {"overhauls": [3, 6]}
    assert "did you mean 'horizon'" in faults_of(revise, study, {"horizn": 3})


@given(st.floats(1e-6, 1e6), st.floats(1, 1e3), st.floats(0, 1), st.sampled_from(["plain", "log", "step"]))
def test_every_position_falls_inside_its_range(low, ratio, position, form):
    domain = Range(low=low, high=low * ratio, log=form == "log", step=low / 7 if form == "step" else None)
    value = domain.at(position)
    assert low <= value <= low * ratio
    assert domain.nearest(value) == value


def test_a_setting_that_the_chosen_method_does_not_read_is_warned_of():
    study = revise(load("aircon-corrective"), {"method.mesh": 0.5})
    assert choose_method(study).warnings == (
        "method.mesh is unused by renewal; remove it, or ask for finite-volume",
    )
