"""What a fit hands over: study keys, plots, the command's output, and bootstrap intervals from Dask."""

import json
import subprocess
import sys
import tomllib

import numpy as np
import pandas as pd
import pytest

from benchmarks.fitting import BERTHOLON, BOTH, REGULAR, WITH_ONSET, Scenario, open_client
from wearplan.flows import evaluate, fit, fit_by
from wearplan.studies import build, load
from wearplan.studies.plotting.canvas import as_image

SYSTEM = '[system]\nkind = "components"\nhorizon = 20\n'


def pasted(result):
    return build(tomllib.loads(f"{SYSTEM}[system.parts.pump]\n{result.to_toml()}[policy]\nperiod = 2"))


@pytest.mark.parametrize("scenario", [*REGULAR[:4], WITH_ONSET[0]], ids=str)
def test_a_law_pastes_into_a_study(scenario):
    result = scenario.fit(0)
    law = pasted(result).system.parts["pump"].life.model_dump()
    assert law.pop("law") == scenario.model
    assert law == pytest.approx(result.parameters, rel=1e-6)


@pytest.mark.parametrize(
    "scenario",
    [
        Scenario("weibull", BOTH, 100, "ara1", "ara1"),
        Scenario("weibull", BOTH, 100, "ara-inf", "ara1"),
        Scenario("weibull", BOTH | {"scale": 2.0}, 200, "minimal", "perfect"),
        Scenario("bertholon", BOTH | BERTHOLON | {"scale": 2.0}, 80, "perfect", "ara-inf"),
    ],
    ids=str,
)
def test_the_pasted_study_fails_as_often_as_the_data_did(scenario):
    log = pd.DataFrame(scenario.data(0))
    failures = ((log.type == "CM") & (log.time < 20)).groupby(log.system).sum()
    simulated = evaluate(pasted(scenario.fit(0)), method="monte-carlo", histories=20_000)
    assert simulated.metrics["failures"].mean == pytest.approx(failures.mean(), abs=3 * failures.sem())


def test_a_gamma_process_pastes_into_a_study():
    result, tree = REGULAR[4].fit(0), load("track-published").tree
    study = build(tree | {"system": tree["system"] | tomllib.loads(result.to_toml())})
    assert study.system.nominal.rate == pytest.approx(result.parameters["rate"], rel=1e-6)


def test_a_longer_memory_is_said_to_have_no_study_form():
    data = Scenario("weibull", BOTH | {"scale": 2.0}, 40, "ara2", "minimal").data(0)
    options = {"model": "weibull", "adjustment": "minimal"}
    alone = fit(data, repair="ara-m", memory=2, **options)
    assert tomllib.loads(alone.to_toml()) == {}
    assert "cannot hold" in alone.to_toml()
    ranked = fit(data, repair=["ara1", "ara2"], **options)
    assert (ranked.repair, pasted(ranked).system.parts["pump"].repair.model) == ("ara2", "ara1")
    assert "the TOML is for weibull, ara1 repair" in ranked.warnings[0]


@pytest.mark.filterwarnings("error")
def test_names_stay_text():
    names = ['$\\bad{$ "<b>', "轴承.1"]
    lives = [pd.DataFrame(REGULAR[1].data(seed)).assign(part=name) for seed, name in enumerate(names)]
    fits = fit_by(pd.concat(lives), "part", "weibull")
    assert list(build(tomllib.loads(SYSTEM + fits.to_toml())).system.parts) == names
    assert "&lt;b&gt;" in fits._repr_html_()
    assert b"bad{$" in as_image(fits.plot(), "svg")


@pytest.mark.parametrize("scenario", [REGULAR[1], REGULAR[4], REGULAR[7]], ids=str)
@pytest.mark.filterwarnings("error")
def test_under_the_true_model_the_data_lie_along_the_fit(scenario):
    large = Scenario(scenario.model, scenario.truth, 10 * scenario.size, scenario.repair, scenario.adjustment)
    dots, line = large.fit(0).plot().axes[1].lines
    gaps = dots.get_ydata() - np.interp(dots.get_xdata(), *line.get_data())
    assert np.median(abs(gaps)) < 0.05


def test_the_bootstrap_agrees_with_the_profile_on_a_callers_client():
    scenario = Scenario("weibull", REGULAR[1].truth, 400)
    with open_client() as client:
        first, again, other = (
            scenario.fit(0, intervals="bootstrap", replicates=count, seed=seed, client=client)
            for count, seed in ((20, 0), (20, 0), (500, 1))
        )
        held = scenario.fit(0, intervals="bootstrap", replicates=20, client=client, fix={"shape": 2.5})
        assert client.status == "running"
    assert held.intervals["shape"] == (2.5, 2.5)
    b10 = np.multiply(held.intervals["scale"], (-np.log(0.9)) ** (1 / 2.5))
    assert [held.figures["b10"][end] for end in ("low", "high")] == pytest.approx(b10)
    assert first.intervals == again.intervals != other.intervals
    for name, (low, high) in scenario.fit(0).intervals.items():
        assert other.intervals[name] == pytest.approx((low, high), abs=0.15 * (high - low))


def test_the_command(tmp_path):
    def command(*arguments):
        line = [sys.executable, "-m", "wearplan.flows", "fit", "log.csv", *arguments]
        return subprocess.run(line, cwd=tmp_path, capture_output=True, text=True)

    log = pd.DataFrame(REGULAR[7].data(0)).rename(columns={"time": "Durée"})
    log.to_csv(tmp_path / "log.csv", sep=";", decimal=",", encoding="cp1252", index=False)
    refused = command()
    assert (refused.returncode, refused.stdout) == (2, "")
    assert "--column time=HEADING" in refused.stderr

    options = "--model weibull --repair ara1 --adjustment ara1 --column time=durée --json --plot fit.png"
    options += " --intervals bootstrap --replicates 20 --workers 1"
    done = command(*options.split())
    answer = json.loads(done.stdout)
    assert (done.returncode, answer["model"], answer["interval_method"]) == (0, "weibull", "bootstrap")
    assert answer["parameters"] == pytest.approx(REGULAR[7].fit(0).parameters)
    assert set(answer["intervals"]) == set(BOTH)
    assert (tmp_path / "fit.png").read_bytes().startswith(b"\x89PNG")

    (tmp_path / "log.csv").write_text("time,event\n5,0\n")
    empty = command()
    assert empty.returncode == 1
    assert "not identified" in empty.stdout
