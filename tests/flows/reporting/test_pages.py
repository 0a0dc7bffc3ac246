"""Reports in a real browser, which may open nothing but the file itself."""

import html
import re
import shutil
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import get_args

import numpy as np
import pytest

from tests.flows.reporting.conftest import AWKWARD
from wearplan.flows import advise, plot, report, sweep
from wearplan.flows.reporting.html import page as html_page
from wearplan.studies import InputError, Metric, build, load, revise

QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
FITS = "document.documentElement.scrollWidth <= innerWidth"
KEY = "[...document.querySelectorAll('#key li')].map(li => [li.textContent, li.firstChild.style.background])"
PICTURES = "[...document.images].map(image => image.complete && image.naturalWidth > 0)"


@pytest.fixture(scope="module")
def opened():
    api = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
    if (chromium := shutil.which("chromium")) is None:
        pytest.skip("no chromium on PATH")

    @contextmanager
    def page_of(path):
        """On leaving: no error, no dialog and no request; every picture drawn; and no sideways scroll."""
        page, troubles, requests = browser.new_page(offline=True), [], []
        for event in ("console", "pageerror", "dialog"):
            page.on(event, lambda trouble: troubles.append(trouble))
        page.on("request", lambda request: requests.append(request.url))
        page.goto(path.resolve().as_uri())
        yield page
        for width in (1280, 360):
            page.set_viewport_size({"width": width, "height": 800})
            assert page.evaluate(FITS)
        assert set(page.evaluate(PICTURES)) == {True}
        assert page.pdf().startswith(b"%PDF")
        assert troubles == []
        assert [url for url in requests if not url.startswith("data:")] == [path.resolve().as_uri()]
        assert path.stat().st_size < 5e6
        page.close()

    with api.sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=QUIET)
        yield page_of
        browser.close()


def text_of(path):
    return html.unescape(re.sub(r"<[^>]*>", " ", path.read_text(encoding="utf-8")))


def test_the_template_draws_every_kind_of_block():
    """It tells blocks apart by the name of their class, and leaves out one that it does not know."""
    template = (Path(html_page.__file__).parent / "assets" / "page.html").read_text(encoding="utf-8")
    kinds = {kind.__name__ for kind in get_args(html_page.Block) if kind is not str}
    assert set(re.findall(r'block\|kind == "(\w+)"', template)) == kinds


def test_components(opened, components):
    with opened(report(components)) as page:
        opening = page.inner_text(".opening")
        assert f"It saves {components.saving.mean:,.1f} EUR" in opening
        assert "95% confidence" in opening and "Constraint: failures at most" in opening
        assert all(name in page.inner_text("main") for name in AWKWARD)
        assert page.title() == "Maintenance plan: </title><b>$study$"
        assert page.locator("script").count() == 1 and page.locator("b").count() == 0
        median = float(components.dataset.cost_quantile.sel(quantile=0.5))
        assert f"{float(f'{median:.4g}'):,.0f}" in page.inner_text("tr:has-text('median')")
        assert page.locator("[data-plot=pareto], [data-plot=tornado], [data-plot=system]").count() == 3


def test_degradation(opened, degradation):
    with opened(report(degradation)) as page:
        assert f"Inspect every {degradation.policy['interval']:g} days" in page.inner_text(".opening")
        assert "How far each number may move" in page.inner_text("main")


def test_the_controls_move_through_mode_time_and_ages_and_agree_with_advise(opened, multistate):
    with opened(report(multistate)) as page:
        page.wait_for_selector("#key li")
        picture = "document.getElementById('decisions').toDataURL()"
        pictures = [page.evaluate(picture)]
        page.select_option("#mode", label="$x$ degraded")
        page.wait_for_selector("#key li:has-text('repair $x$')")
        for label, node in (("Time", "20"), ("Age of =1+1", "4"), ("Age of a/b", "15")):
            page.locator("#sliders label", has_text=label).locator("input").fill(node)
            pictures.append(page.evaluate(picture))
        time, *ages = (
            float(text.replace(",", "")) for text in page.locator("#sliders output").all_inner_texts()
        )
        advice = advise(
            multistate, time=time, ages=dict(zip(AWKWARD[1:3], ages, strict=True)), degraded=["$x$"]
        )
        work, _, value = page.inner_text("#answer").rstrip(".").rpartition(": ")
        assert float(value.replace(",", "")) == pytest.approx(advice.value, rel=1e-3)
        assert work.startswith(f"Workshop now: {advice.action}.")

        page.select_option("#across", label="Age of =1+1 (day)")
        pictures.append(page.evaluate(picture))
        assert len(set(pictures)) == len(pictures)
        page.click("#values", position={"x": 450, "y": 30})
        assert "No unit can be in this state" in page.inner_text("#answer")


def test_the_decision_map_is_shown_once_and_has_the_same_colours_on_paper(opened, multistate, stopping):
    maps = "#decisions:visible, [data-plot=decision_regions]:visible"
    for run in (stopping, multistate):
        with opened(report(run, sensitivity=False)) as page:
            page.wait_for_selector("#explorer.drawn")
            assert page.locator(maps).count() == 1
            on_screen = dict(page.evaluate(KEY))
            page.emulate_media(media="print")
            assert page.locator(maps).count() == 1
            page.emulate_media(media="null")
    legend = plot(multistate, "decision_regions").legends[0]
    on_paper = {
        " ".join(text.get_text().split()): "rgb({:.0f}, {:.0f}, {:.0f})".format(
            *255 * np.array(patch.get_facecolor())
        )
        for text, patch in zip(legend.get_texts(), legend.legend_handles, strict=True)
    }
    assert len(on_screen) > 2 and on_screen.items() <= on_paper.items()


def test_the_controls_show_the_recall_date(opened, stopping):
    with opened(report(stopping)) as page:
        assert "Recall a unit that is still stable after 5,0" in page.inner_text(".opening")
        for node, answer in (("0", "Recall later. Expected reward to come: 2,33"), ("110", "Recall now")):
            page.fill("#sliders input", node)
            assert page.inner_text("#answer").startswith(answer)


def test_a_sweep(opened, client, tmp_path):
    result = sweep(
        "track", {"interval": "50:150:3", "threshold": "8:10:3"}, out=tmp_path / "s", client=client
    )
    with opened(report(result.location)) as page:
        assert "the lowest cost rate is 8.027 per day, at interval = 50 days" in page.inner_text(".opening")
    assert "<table" in result._repr_html_()


def test_a_hundred_parts(opened, finish):
    life = {"law": "weibull", "shape": 2.5}
    parts = {f"Pump {number}": {"life": life | {"scale": 30 + number}, "cost": 100} for number in range(100)}
    system = {"kind": "components", "horizon": 20, "costs": {"failure": 1000}, "parts": parts}
    study = build({"system": system, "policy": {"opportunistic_limit": 15}, "method": {"histories": 1000}})
    with opened(report(finish(study), sensitivity=False)) as page:
        assert "each of 100 parts" in page.inner_text(".opening")
        assert page.evaluate("Math.max(...[...document.images].map(image => image.height))") < 800


@pytest.mark.parametrize(("share", "title"), [(0, "No plan yet"), (0.7, "The best plan so far")])
def test_a_stopped_search_says_that_nothing_is_checked(components, stopped, share, title):
    text = text_of(report(stopped(components, share), sensitivity=False))
    assert title in text and "This run was stopped" in text and "Nothing here has been checked" in text
    assert "It saves" not in text


def test_a_stopped_solve_has_a_report(multistate, stopped):
    assert "No plan yet" in text_of(report(stopped(multistate, 1)))


def test_bad_news_comes_first(stopping, tmp_path):
    bad = replace(stopping, feasible=False, warnings=("first <doubt>", "second doubt"), saving=Metric(-50, 1))
    opening = text_of(report(bad, to=tmp_path, sensitivity=False)).partition("The plan and its figures")[0]
    assert all(text in opening for text in ("do not adopt it", "first <doubt>", "second doubt", "worse than"))


@pytest.mark.parametrize(
    ("example", "values", "sentence"),
    [
        ("aircon-published-overhaul", {}, "Overhaul the system after 16 years of service."),
        ("pair-yearly", {}, "Visit the system every year."),
        ("age-replacement", {"age_limit.bearing": 490}, "replace bearing at the age of 490 hours."),
        (
            "track-published",
            {"accelerated_interval": 50},
            "finds the wear accelerated, inspect every 50 days.",
        ),
        ("equipment-preventive", {}, "workshop 1 day after it first degrades or fails."),
    ],
)
def test_a_policy_in_words(example, values, sentence):
    study = revise(load(example), values)
    assert any(one.endswith(sentence) for one in study.kind.in_words(study.case(), {}))


def test_the_command_writes_into_the_run(wearplan, stopping):
    written = wearplan("report", stopping.location, "--no-sensitivity", "--json")["report"]
    assert Path(written) == Path(stopping.location, "report.html")
    assert "Which inputs matter most" not in text_of(Path(written))
    with pytest.raises(InputError, match=r"ending in \.html"):
        report(stopping, to=Path(stopping.location, "study.toml"))
