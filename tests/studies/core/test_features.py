"""Every method classes every key, and refuses a key in use that it does not support."""

from dataclasses import replace
from typing import Literal, get_args, get_origin

import pytest

from wearplan.studies.core.errors import InputError
from wearplan.studies.core.features import features_in_use
from wearplan.studies.core.kind import Solver
from wearplan.studies.core.laws import LAWS, Law, Weibull
from wearplan.studies.core.schema import Schema
from wearplan.studies.kinds.registry import kind_named
from wearplan.studies.spec.build import build
from wearplan.studies.spec.load import load
from wearplan.studies.spec.method_choice import choose_method

EXAMPLES = {"components": "aircon-corrective", "degradation": "track", "multistate": "equipment"}
LIFE = {"law": "weibull", "shape": 2, "scale": 9}


def features_of(annotation, feature, outer=()):
    """Every feature that a key of this type can hold, whatever its value."""
    if get_origin(annotation) is None and isinstance(annotation, type) and issubclass(annotation, Schema):
        if annotation is Law:
            for family, law in LAWS.items():
                yield f"law.{family}"
                yield from (one for one in features_of(law, f"law.{family}") if not one.endswith(".law"))
        elif annotation not in outer:
            annotation.model_rebuild()
            for name, field in annotation.model_fields.items():
                yield f"{feature}.{name}"
                yield from features_of(field.annotation, f"{feature}.{name}", (*outer, annotation))
    else:
        inner = f"{feature}.*" if get_origin(annotation) in (dict, tuple, list) else feature
        for argument in get_args(annotation):
            yield from features_of(argument, inner, outer)


def declarations():
    for name in EXAMPLES:
        kind = kind_named(name)
        for simulator, features in kind.simulators.items():
            yield pytest.param(kind, features, id=f"{name}-{simulator}")
        for method in kind.methods:
            for form in getattr(method, "forms", [method]):
                yield pytest.param(kind, form.features, id=f"{name}-{type(form).__name__}")


@pytest.mark.parametrize(("kind", "features"), list(declarations()))
def test_every_key_is_classed_once(kind, features):
    keys = {*features_of(kind.system_schema, "system"), *features_of(kind.policy_schema, "policy")}
    refused = {key for key in keys for one in features.unsupported if f"{key}.".startswith(f"{one}.")}
    assert keys - features.supported - refused == set(), "class these in the kind's features.py"
    assert features.supported & refused == set(), "these are both supported and unsupported"
    assert {*features.supported, *features.unsupported} - keys == set(), "no table has these keys"


def with_new_key(table):
    class Extended(table):
        novelty: float = 0.0

    return Extended


@pytest.mark.parametrize("table", ["system", "policy"])
@pytest.mark.parametrize("example", [*EXAMPLES.values(), "age-replacement"])
def test_a_key_that_nobody_classed_is_refused_once_it_is_used(example, table, monkeypatch):
    study = load(example)
    kind, tree = study.kind, study.tree
    monkeypatch.setattr(kind, f"{table}_schema", with_new_key(getattr(kind, f"{table}_schema")))

    def given(value):
        return {**tree, table: {**tree.get(table, {}), "novelty": value}}

    case = build(given(0.0)).case()
    with pytest.raises(InputError, match=rf"does not support {table}\.novelty"):
        build(given(1.0))
    keys = tree["system"] if table == "system" else case.policy.model_dump(exclude_defaults=True)
    used = getattr(case, table).parse({**keys, "novelty": 1.0})
    for method in kind.methods:
        if isinstance(method, Solver) and method.features.unsupported_reason(case.features_in_use):
            continue  # it names the first key that it refuses, here one of the fixed policy
        assert f"does not support {table}.novelty" in method.unsupported_reason(
            replace(case, **{table: used})
        )


class Shifted(Weibull):
    novelty: float = 0.0


class Unheard(Weibull):
    law: Literal["unheard"] = "unheard"


@pytest.mark.parametrize(
    ("law", "keys", "words"),
    [(Shifted, {"novelty": 1}, r"life\.novelty"), (Unheard, {"law": "unheard"}, r'life\.law = "unheard"')],
)
def test_a_new_law_or_key_of_a_law_is_refused(law, keys, words, monkeypatch):
    monkeypatch.setitem(LAWS, law.model_fields["law"].default, law)
    with pytest.raises(InputError, match=rf"does not support system\.parts\.a\.{words}"):
        build({"system": {"kind": "components", "horizon": 9, "parts": {"a": {"life": LIFE | keys}}}})


def test_auto_simulates_what_a_method_does_not_model_and_asking_for_it_fails():
    part = {"life": LIFE, "repair": {"model": "ara1", "efficiency": 0}}
    tables = {"system": {"kind": "components", "horizon": 9, "parts": {"a": {"life": LIFE}, "b": part}}}
    choice = choose_method(build(tables))
    assert (choice.name, choice.warnings) == ("monte-carlo", ())
    with pytest.raises(InputError, match=r"the repair of a failed part \(system\.parts\.b\.repair\)"):
        choose_method(build({**tables, "method": {"name": "renewal"}}))


class Node(Schema):
    weight: float = 1.0
    of: tuple["Node", ...] = ()


def test_a_table_that_nests_in_itself_has_the_same_features_at_any_depth():
    tree = Node.parse({"weight": 1, "of": [{}, {"of": [{"weight": 2}]}]})
    assert features_in_use(tree, "top") == {"top.of": "top.of", "top.weight": "top.of.1.of.0.weight"}
    assert set(features_of(Node, "top")) == {"top.of", "top.weight"}
