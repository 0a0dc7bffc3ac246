"""The dynamic policy of a system of parts, and large searches that start from the parts' programmes."""

import tempfile
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from wearplan.flows import evaluate
from wearplan.storage import open_run
from wearplan.studies import Study, build, load, revise
from wearplan.studies.core.metrics import block_edges

from .harness import RELEASE, Figure, release, timed_command

SIXTY_PARTS = Path(__file__).parent / "studies" / "sixty-parts.toml"
SEEDS = (0, 1)
HISTORIES = 2_000_000


def check() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as name:
        yield from air_conditioning(Path(name))
        yield from sixty_parts(Path(name))
        yield from other_searches(Path(name))


def air_conditioning(folder: Path) -> Iterator[Figure]:
    for seed in SEEDS:
        out = folder / f"aircon-{seed}"
        timed = timed_command("run", "aircon-dynamic", "--seed", seed, "--out", out)
        run = open_run(out)
        tally = run.study.kind.simulate_solved(run.study.case(), run.dataset, 2**33, block_edges(HISTORIES))
        cost = tally.metrics()["cost"]
        name = f"aircon-dynamic, seed {seed}"
        yield Figure(f"{name}: cost, with a standard error of {cost.stderr:.1f}", cost.mean, "EUR", "15,410")
        yield Figure(f"{name}: processor time", timed.cpu_seconds, "s")


def sixty_parts(folder: Path) -> Iterator[Figure]:
    """Each version first makes a short run, so that neither is timed while it compiles."""
    seconds = []
    with release() as variables:
        for name, own in (("sixty-parts", {}), (f"sixty-parts under {RELEASE}", variables)):
            timed_command("run", SIXTY_PARTS, "--trials", 4, "--out", folder / f"{name}, short", **own)
            seconds.append(timed_command("run", SIXTY_PARTS, "--out", folder / name, **own).cpu_seconds)
            yield Figure(f"{name}: cost", true_cost(folder / name), "", "" if own else "127,650")
            yield Figure(f"{name}: processor time", seconds[-1], "s")
    yield Figure(f"sixty-parts: speed against {RELEASE}", seconds[1] / seconds[0], "times", "5")


def other_searches(folder: Path) -> Iterator[Figure]:
    for name, study in sixteen_part_studies().items():
        (file := folder / f"{name}.toml").write_text(study.to_toml(), encoding="utf-8")
        own, random = (
            timed_command(
                "run", file, "--set", f'search.start="{start}"', "--out", folder / f"{name}, {start}"
            )
            for start in ("per-part", "random")
        )
        costs = [true_cost(folder / f"{name}, {start}") for start in ("per-part", "random")]
        yield Figure(f"{name}: cost above that of a random start", 100 * (costs[0] / costs[1] - 1), "%")
        yield Figure(f"{name}: speed against a random start", random.cpu_seconds / own.cpu_seconds, "times")


def sixteen_part_studies() -> dict[str, Study]:
    tree = load(SIXTY_PARTS).tree
    parts = dict(islice(tree["system"]["parts"].items(), 16))
    series = tree["system"] | {"parts": parts, "costs": {"failure": 3000, "planned_visit": 400}}
    in_service = {
        name: part | {"age": 2 * (index % 5)} | ({"group": "line"} if index % 3 == 0 else {})
        for index, (name, part) in enumerate(parts.items())
    }
    redundant = series | {"parts": in_service, "groups": {"line": {"copies": 2}}, "discount_rate": 0.03}
    wide = tree["policy"]
    narrow = {"opportunistic_limit": {"low": 6, "high": 14}, "opportunistic_cutoff": {"low": 2, "high": 8}}
    periodic = {"period": {"low": 1, "high": 15}, "planned_limit": {"low": 0, "high": 30}}
    periodic["opportunistic_limit"] = wide["opportunistic_limit"]
    tables = {
        "branches, ages, narrow ranges": {"system": redundant, "policy": narrow},
        "a period": {"system": series, "policy": periodic},
        "a constraint": {"system": series, "policy": wide, "constraints": {"failures": {"max_ratio": 0.4}}},
    }
    return {name: build(one) for name, one in tables.items()}


def true_cost(path: Path) -> float:
    """The cost of a run's plan on new random numbers, which all plans share."""
    run = open_run(path)
    settings = {"method.name": "monte-carlo", "method.histories": HISTORIES, "search.seed": 2**33}
    plan = build({"system": run.study.tree["system"], "policy": run.policy})
    return evaluate(revise(plan, settings)).metrics["cost"].mean
