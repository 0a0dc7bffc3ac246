"""The commands and snippets in the manual run, each page in its own empty folder."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
FIRST_READ = ("README.md",)
GUIDES = ("tutorial.md", "wall.md", "fans.md")
BLOCK = re.compile(r"(<!-- not run -->\n+)?^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def name_of(page):
    return page.relative_to(ROOT).as_posix().removeprefix("docs/")


def leads_somewhere(target, page):
    """Whether a link on the page names a file that exists and, after a #, one of its headings."""
    path, _, anchor = target.partition("#")
    file = page.parent / path if path else page
    if not (anchor and file.exists()):
        return file.exists()
    headings = re.findall(r"^#+ (.+)", BLOCK.sub("", file.read_text(encoding="utf-8")), re.MULTILINE)
    return anchor in {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def as_program(page):
    """One Python program for the page, so that its snippets share their variables."""
    lines = ["import pathlib, subprocess"]
    for skipped, language, code in BLOCK.findall(page.read_text(encoding="utf-8")):
        file = re.match(r"# ([\w./-]+\.toml)\n", code)
        if language == "toml" and file:
            lines.append(f"pathlib.Path({file[1]!r}).write_text({code!r}, encoding='utf-8')")
        elif language == "sh" and not skipped:
            lines.append(f"subprocess.run(['bash', '-e', '-c', {code!r}], check=True)")
        elif language == "python" and not skipped:
            lines.append(code)
    return "\n".join(lines) if len(lines) > 1 else None


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, id=name_of(page), marks=[] if page.name in FIRST_READ else [pytest.mark.slow])
        for page in PAGES
        if as_program(page)
    ],
)
def test_page_runs(page, tmp_path):
    (tmp_path / "page.py").write_text(as_program(page), encoding="utf-8")
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(
        [sys.executable, "page.py"],
        cwd=tmp_path,
        env=os.environ | {"PATH": path},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout[-2000:] + done.stderr[-4000:]
    assert "Warning:" not in done.stderr
    blocks = BLOCK.findall(page.read_text(encoding="utf-8"))
    samples = [line for _, language, text in blocks if language == "text" for line in text.splitlines()]
    if name_of(page) == "README.md":
        assert wording("\n".join(samples)) == wording(done.stdout)
    if name_of(page) in GUIDES:
        assert [line for line in samples if wording(line) not in wording(done.stdout)] == []
        assert list(tmp_path.glob("*/report.html"))
        assert list(tmp_path.glob("*.xlsx"))


def wording(text):
    """The text without its numbers and its layout, which may differ a little between machines."""
    return re.sub(r"[-\d.,\s─]+", " ", text).strip()


def test_the_tutorial_shows_the_study_that_is_bundled():
    blocks = BLOCK.findall((ROOT / "docs/tutorial.md").read_text(encoding="utf-8"))
    (shown,) = [code for _, language, code in blocks if language == "toml"]
    assert shown in (ROOT / "studies/examples/jobs/station/station.toml").read_text(encoding="utf-8")


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not leads_somewhere(target, page)] == []


def test_the_source_names_pages_that_exist():
    targets = {
        target
        for package in ("flows", "storage", "studies", "kernels")
        for file in (ROOT / package).rglob("*.py")
        for target in re.findall(r"docs/[\w/-]+\.md(?:#[\w-]+)?", file.read_text(encoding="utf-8"))
    }
    assert targets
    assert [target for target in targets if not leads_somewhere(target, PAGES[0])] == []


def test_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [name_of(page) for page in PAGES[1:] if f"docs/{name_of(page)}" not in readme] == []
