"""The block diagram must show what the model computes, and be readable."""

from itertools import combinations

import numpy as np
import pytest

from tests.studies.kinds.components.events.plant_cases import bridge, exponential, plant
from wearplan.studies.kinds.components.plots.diagram import diagram_caption, diagram_of
from wearplan.studies.kinds.components.plots.diagram_layout import Block, Series, laid_out

LIFE = {"life": exponential(100)}


def random_system(seed):
    rng = np.random.default_rng(seed)
    names = [letter * rng.integers(1, 20) for letter in "abcdefgh"]

    def structure(depth):
        members = [
            structure(depth - 1) if depth and rng.random() < 0.5 else str(rng.choice(names))
            for _ in range(rng.integers(1, 5))
        ]
        return {"at_least": int(rng.integers(1, len(members) + 1)), "of": members}

    return plant(dict.fromkeys(names, LIFE), structure=structure(3)).system


def works(node, down):
    if isinstance(node, Block):
        return node.label not in down
    needed = len(node.members) if isinstance(node, Series) else int(node.vote.partition("/")[0] or 1)
    return sum(works(member, down) for member in node.members) >= needed


@pytest.mark.parametrize("seed", range(12))
def test_the_drawn_system_works_exactly_when_the_model_does(seed):
    system = random_system(seed)
    drawn, model = diagram_of(system), system.diagram
    for down in (down for count in range(4) for down in combinations(range(8), count)):
        expected = all(stage.works(down) for stage in model.stages)
        assert works(drawn, [model.names[block] for block in down]) == expected


@pytest.mark.parametrize("seed", range(12))
def test_blocks_stay_inside_the_drawing_and_apart(seed):
    drawing = laid_out(diagram_of(random_system(seed)), 74)
    boxes = [np.array(shape.points) for shape in drawing.shapes if isinstance(shape.kind, Block)]
    assert all((low >= 0).all() and (high <= (drawing.width, drawing.height)).all() for low, high in boxes)
    assert all(
        (one[1] < other[0]).any() or (other[1] < one[0]).any() for one, other in combinations(boxes, 2)
    )


def test_a_bridge_is_its_four_paths_with_the_recurring_parts_marked():
    system = bridge().system
    (paths,) = diagram_of(system).members
    assert ["".join(block.label for block in path.members) for path in paths.members] == [
        *("ad", "be", "ace", "bcd")
    ]
    assert all(block.recurs for path in paths.members for block in path.members)
    assert "the same equipment" in diagram_caption(system)


def test_each_wrapped_branch_has_one_named_panel():
    parts = {f"long name of part {index}": LIFE | {"group": "train", "quantity": 2} for index in range(6)}
    group = {"copies": 3, "needed": 2, "standby": {"ageing": 0.3}}
    shapes = laid_out(diagram_of(plant(parts, groups={"train": group}).system), 74).shapes
    assert sum(shape.kind == "panel" for shape in shapes) == 3
    texts = " ".join(shape.text for shape in shapes)
    assert all(text in texts for text in ("branch 3 of 3", "2/3", "warm standby", "2 × long name"))
    assert [shape.kind.waits for shape in shapes if isinstance(shape.kind, Block)] == [False] * 12 + [
        True
    ] * 6


def test_a_huge_system_is_abridged_and_says_so():
    parts = {f"p{index}": LIFE for index in range(900)}
    paths = [{"all": list(parts)[start::30]} for start in range(30)]
    shapes = laid_out(diagram_of(plant(parts, structure={"any": paths}).system), 74).shapes
    labels = [shape.text for shape in shapes if isinstance(shape.kind, Block)]
    assert len(labels) == 91 and labels.count("+21 more") == 10
