"""`system.fits`: saved fits reach a study by name, in its units, and nothing happens in silence."""

import math
import tomllib

import numpy as np
import pytest
import tomli_w

from wearplan.flows import fit, fit_by
from wearplan.studies import InputError, build, load, revise

HOURS = 8766
OWN = {"law": "exponential", "mean": 5}


@pytest.fixture(scope="module")
def fits():
    """Lives in hours, with repair times in minutes and costs."""
    random = np.random.default_rng(0)
    log = {
        "part": ["Pump seal"] * 20 + ["motor"] * 20,
        "time": np.r_[9000 * random.weibull(2.5, 20), 40_000 * random.weibull(2, 20)],
        "repair time (min)": random.lognormal(5, 0.9, 40),
        "cost": random.gamma(9, 100, 40),
    }
    return fit_by(log, "part", "weibull", time_unit="hour")


@pytest.fixture(scope="module")
def saved(fits, tmp_path_factory):
    return fits.save(tmp_path_factory.mktemp("fits") / "fits.toml")


def system(file, parts=None, **keys):
    parts = parts or {"Pump seal": {"life": OWN, "cost": 10}, "motor": {}}
    return {"kind": "components", "horizon": 10, "time_unit": "year", "parts": parts, "fits": file} | keys


def study_of(file, parts=None, **keys):
    return build({"system": system(file, parts, **keys)})


def test_laws_and_their_draws_are_converted_to_the_unit_of_the_study(fits, saved):
    yearly, hourly = study_of(saved), study_of(saved, time_unit="hour")
    seal, found = yearly.system.parts["Pump seal"], fits["Pump seal"]
    assert (seal.life.shape, seal.life.scale * HOURS) == pytest.approx(tuple(found.parameters.values()))
    for name, part in yearly.system.parts.items():
        minutes = part.corrective_time.mean_life * HOURS * 60
        assert minutes == pytest.approx(hourly.system.parts[name].corrective_time.mean_life * 60, rel=1e-5)
        assert minutes == pytest.approx(fits[name].repair_times["corrective"]["mean"], rel=0.1)
    years, hours = (np.array(one.tree["uncertainty"]["life of motor"]["sets"]) for one in (yearly, hourly))
    assert years * [1, HOURS] == pytest.approx(hours, rel=1e-5)
    assert np.quantile(hours[:, 1], [0.025, 0.975]) == pytest.approx(
        fits["motor"].intervals["scale"], rel=0.06
    )


def test_a_fit_replaces_a_law_but_not_a_cost_and_says_so(fits, saved):
    study = study_of(saved)
    assert study.system.parts["Pump seal"].cost == 10
    assert study.system.parts["motor"].cost == pytest.approx(fits["motor"].costs["corrective"]["mean"])
    assert [note.partition(": ")[2] for note in study.reading_notes] == [
        "for Pump seal, the fit replaces the study's life, and adds corrective_time",
        "for motor, the fit adds life, corrective_time and cost",
    ]


def test_a_loaded_study_needs_neither_its_parts_list_nor_its_fits(saved, tmp_path):
    (tmp_path / "parts.csv").write_text("Part,MTBF,Cost,MTTR (h)\npump seal,3,10,4\nmotor,,20,\nPLC,9,5,6\n")
    (tmp_path / "fits.toml").write_bytes(saved.read_bytes())
    (tmp_path / "study.toml").write_text(tomli_w.dumps({"system": system("fits.toml", "parts.csv")}))
    study = load(tmp_path / "study.toml")
    assert [part.life.law for part in study.system.parts.values()] == ["weibull", "weibull", "exponential"]
    (tmp_path / "fits.toml").unlink()
    again = build(tomllib.loads(study.to_toml()))
    assert (again.system, again.tree["uncertainty"]) == (study.system, study.tree["uncertainty"])


def test_names_are_mapped_or_left_out_and_parts_with_one_fit_share_its_draws(saved):
    parts = {"inner": {}, "outer": {}}
    with pytest.raises(InputError, match=r"'Pump seal' .* matches no part; did you mean 'seal'\?"):
        study_of(saved, {"seal": {}, "motor": {}})
    options = {
        "names": {"Pump seal": ["inner", "outer"]},
        "ignore": "motor",
        "ignore_keys": ["corrective_time"],
    }
    study = study_of(saved, parts, fits_options=options)
    assert not study.system.is_plant
    sets = np.array(study.tree["uncertainty"]["life of inner and outer"]["sets"])
    assert sets[:, :2].tolist() == sets[:, 2:].tolist()


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"fits_options": {"ignore": ["moter"]}}, "unknown fit 'moter'; did you mean 'motor'"),
        ({"fits_options": {"names": {"motor": "moter"}}}, "unknown part 'moter'"),
        ({"fits_options": {"names": {"motor": "Pump seal"}}}, "both go to Pump seal"),
        ({"fits_options": {"ignore": ["motor", "Pump seal"]}}, "leaves out every fit"),
        ({"fits_options": {"ignore_keys": ["lief"]}}, "did you mean 'life'"),
        ({"time_unit": None}, "the study has no time_unit"),
        ({"time_unit": "km"}, "is in 'hour' and the study in 'km'"),
        ({"fits": "nowhere.toml"}, "no file 'nowhere.toml'"),
        ({"fits": 3}, "should be the path"),
        ({"fits": None, "fits_options": {}}, "there are none"),
        ({"kind": "degradation"}, "describes a life"),
    ],
)
def test_what_cannot_be_joined_is_refused(saved, keys, message):
    with pytest.raises(InputError, match=message):
        study_of(saved, **keys)


def test_punctuation_between_digits_tells_names_apart(tmp_path):
    log = {"part": ["P-1.1"] * 4, "time": [3, 5, 6, 9]}
    file = fit_by(log, "part", "exponential", time_unit="year").save(tmp_path / "fits.toml")
    assert study_of(file, {"p 1-1": {}}).system.parts["p 1-1"].life.mean == pytest.approx(5.75)
    with pytest.raises(InputError, match="matches no part"):
        study_of(file, {"P-11": {"life": OWN}})


def test_setting_another_unit_says_that_the_fits_are_not_converted_again(saved):
    study = study_of(saved)
    assert any("no plain number was converted" in one for one in revise(study, {"time_unit": "day"}).warnings)
    assert revise(study, {"time_unit": "years"}).warnings == study.warnings


def test_the_studys_own_uncertainty_stands(saved):
    own = {"parts.motor.life.scale": {"law": "uniform", "low": 3, "high": 6}}
    study = build({"system": system(saved), "uncertainty": own})
    assert "life of motor" not in study.tree["uncertainty"]
    assert any("covers the life of motor" in note for note in study.warnings)


def test_new_fits_replace_earlier_ones_and_a_value_set_beside_them_stands(saved, tmp_path):
    later = fit({"time": [1, 2, 4]}, "exponential", time_unit="year").save(tmp_path / "later.toml", "motor")
    study = revise(study_of(saved), {"fits": later})
    assert study.tree["uncertainty"]["life of motor"]["keys"] == ["parts.motor.life.mean"]
    study = revise(study_of(saved), {"fits": later, "parts.motor.life.mean": 7})
    assert study.system.parts["motor"].life.mean == 7
    assert "life of motor" not in study.tree["uncertainty"]


def test_a_multistate_part_takes_a_life_for_either_stage(fits, saved):
    options = {"names": {"Pump seal": "motor.degraded_life"}}
    study = study_of(saved, {"motor": {}}, kind="multistate", fits_options=options)
    scales = [law.scale * HOURS for law in study.system.parts["motor"].laws]
    assert scales == pytest.approx([fits[name].parameters["scale"] for name in ("motor", "Pump seal")])
    assert any("corrective_time of motor is not used" in note for note in study.warnings)


def test_the_effect_and_the_cost_of_a_repair_are_joined(tmp_path):
    times = [30, 55, 70, 81, 90, 96, 100]
    log = {"system": ["A"] * 7, "time": times, "event": ["CM"] * 6 + ["END"], "cost": [5, 7, 6, 8, 4, 6, ""]}
    file = fit(log, "weibull", repair="minimal", time_unit="day").save(tmp_path / "one.toml")
    (part,) = study_of(file, {"any name": {"cost": 50}}).system.parts.values()
    assert (part.repair.efficiency, part.repair_cost, part.cost) == (0, 6, 50)


def test_wear_that_curves_keeps_its_law_in_another_unit(tmp_path):
    random, ages = np.random.default_rng(1), np.arange(0, 61, 12)
    levels = [np.append(0, random.gamma(0.1 * np.diff(ages**1.5), 0.1).cumsum()) for _ in range(8)]
    table = {"unit": np.repeat(range(8), 6), "time": np.tile(ages, 8), "level (mm)": np.concatenate(levels)}
    found = fit(table, "gamma-process-power", time_unit="month")
    wall = {
        "kind": "degradation",
        "failure_level": 9,
        "time_unit": "year",
        "fits": found.save(tmp_path / "w"),
    }
    tables = {"policy": {"interval": 1, "threshold": 5}}
    nominal = build(tables | {"system": wall}).system.nominal
    shape, rate, power = found.parameters.values()
    assert (nominal.as_shape * 5**power, nominal.as_rate) == pytest.approx(
        (shape * 60**power, rate), rel=1e-5
    )
    with pytest.raises(InputError, match="measures wear in 'mm', and the study in 'in'"):
        build(tables | {"system": wall | {"level_unit": "in"}})


@pytest.mark.parametrize(
    ("fix", "message"),
    [(None, "is not identified: there is no failure"), ({"shape": 2}, "gives only a bound")],
)
def test_a_fit_without_an_estimate_is_refused_with_its_cause(tmp_path, fix, message):
    survivors = fit({"time": [5, 6], "event": [0, 0]}, "weibull", fix=fix, time_unit="year")
    with pytest.raises(InputError, match=message):
        study_of(survivors.save(tmp_path / "none.toml", "motor"))


def test_a_fit_with_no_unit_is_not_saved_and_a_study_is_not_overwritten(fits, tmp_path):
    with pytest.raises(InputError, match="no unit of time"):
        fit({"time": [1, 2, 4]}, "exponential").save(tmp_path / "fits.toml")
    (tmp_path / "study.toml").write_text("[system]")
    with pytest.raises(InputError, match="is left alone"):
        fits.save(tmp_path / "study.toml")
    assert [(one.name, one.read_text()) for one in tmp_path.iterdir()] == [("study.toml", "[system]")]


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda text: text[: len(text) // 2], "it is damaged"),
        (lambda text: text[: text.index("[draws.motor]")], "changed or cut short"),
        (lambda text: text.replace('"hour"', '"year"'), "changed or cut short"),
        (lambda text: text.replace("version = 1", "version = 2"), "upgrade wearplan"),
        (lambda text: "", "is not a file of saved fits"),
        (
            lambda text: text.replace("checksum =", "#").replace('time_unit = "hour"', ""),
            "has no unit of time",
        ),
        (lambda text: text.replace("checksum =", "#").replace("= [\n", "= [1,\n", 1), "have one length"),
    ],
)
def test_a_damaged_file_is_refused(saved, tmp_path, damage, message):
    (tmp_path / "fits.toml").write_text(damage(saved.read_text()))
    with pytest.raises(InputError, match=message):
        study_of(tmp_path / "fits.toml")


VERSION_1 = """
format = "wearplan-fits"
version = 1
checksum = "a0fd1e6866693848"
data = "log.csv"
by = "part"

[fits."Müller"]
model = "lognormal"
status = "ok"
time_unit = "month"
job_time_unit = "day"
counts = { units = 9, failures = 8 }
values = { "life.law" = "lognormal", "life.mu" = 3.0, "life.sigma" = 0.5, corrective_time = 2.0 }

[draws."Müller"]
"life.mu" = [2.9, 3.1]
"""


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_file_of_version_1_still_opens(tmp_path, encoding):
    (tmp_path / "old.toml").write_text(VERSION_1, encoding, newline="\r\n")
    (part,) = study_of(tmp_path / "old.toml", {"Müller": {}}).system.parts.values()
    assert (part.life.mu, part.corrective_time) == pytest.approx((3 - math.log(12), 2 / 365.25))
