"""Each export's docstring covers exactly its signature, its example runs, and the reference is up to date."""

import doctest
import inspect
import runpy
from functools import partial
from pathlib import Path

import pytest
from numpydoc.docscrape import NumpyDocString

from wearplan import flows, storage, studies

EXPORTS = {name: getattr(package, name) for package in (flows, storage, studies) for name in package.__all__}
FUNCTIONS = [name for name, export in EXPORTS.items() if inspect.isfunction(export)]
CLASSES = [name for name in EXPORTS if name not in FUNCTIONS]
STUDY_MEMBERS = {"name", "policy", "baseline", "units", "warnings", "to_toml"}
PRIVATE_MEMBERS = {
    "Evaluation": {"study"},
    "Sensitivity": {"study"},
    "Run": {"from_json", "outcome_fields"},
    "TableOptions": {"model_config", "parse", "reference_faults", "unit_faults"},
}


def docstring(name):
    return NumpyDocString(inspect.cleandoc(EXPORTS[name].__doc__))


def members(cls):
    ours = [base for base in cls.__mro__ if base.__module__.startswith("wearplan.")]
    names = {name for base in ours for name in (*vars(base), *inspect.get_annotations(base))}
    if issubclass(cls, Exception):
        names |= set(vars(cls()))
    return {name for name in names if not name.startswith("_")}


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_documents_exactly_its_signature(name):
    doc, parameters = docstring(name), inspect.signature(EXPORTS[name]).parameters.values()
    expected = [("**" if one.kind is one.VAR_KEYWORD else "") + one.name for one in parameters]
    assert [item.name for item in doc["Parameters"]] == expected
    assert doc["Summary"] and doc["Returns"] and doc["Examples"]
    assert doc["Raises"] or not parameters
    assert all(item.desc for section in ("Parameters", "Returns", "Raises") for item in doc[section])


@pytest.mark.parametrize("name", CLASSES)
def test_a_class_documents_exactly_its_public_members(name):
    doc, present = docstring(name), members(EXPORTS[name])
    items = [*doc["Attributes"], *doc["Methods"]]
    public = STUDY_MEMBERS if name == "Study" else present - PRIVATE_MEMBERS.get(name, set())
    assert sorted(item.name.partition("(")[0] for item in items) == sorted(public)
    assert public <= present
    assert doc["Summary"] and all(item.desc for item in items)


@pytest.mark.slow
@pytest.mark.parametrize("name", FUNCTIONS)
def test_the_example_runs(name, client, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for function in ("run", "resume", "sweep"):  # each call would otherwise start its own worker processes
        monkeypatch.setattr(flows, function, partial(EXPORTS[function], client=client))
    example = doctest.DocTestParser().get_doctest(inspect.getdoc(EXPORTS[name]), {}, name, None, 0)
    failed, attempted = doctest.DocTestRunner(verbose=False).run(example)
    assert attempted and not failed


def test_the_reference_is_up_to_date():
    script = runpy.run_path(str(Path(__file__).parents[1] / "docs" / "make_reference.py"))
    page = script["PAGE"].read_text(encoding="utf-8")
    assert page == script["reference"](), "run `python docs/make_reference.py`"
