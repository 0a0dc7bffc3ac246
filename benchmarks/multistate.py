"""The multistate solvers: whole runs of the examples, `advise`, and growth with parts.

Each run is a fresh process with its own local cluster, as a user would start it, after one that fills the
compiler's cache. Memory is the peak of the driver and its workers together.
"""

import subprocess
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from wearplan.studies import Study, build, load, revise
from wearplan.studies.core.metrics import block_edges

from .harness import COMMAND, Figure, Timed, best_seconds, timed_command

_EQUIPMENT, _OPTRONIC, _RECALL_DATE = 7525.0, 2338.0, 5033.0  # by programs written apart from this one


@dataclass(frozen=True)
class _Run(Timed):
    path: Path

    @property
    def simulated(self) -> float:
        return float(next(iter(self.result["metrics"].values()))["mean"])

    def costs(self, name: str, seconds: str = "", memory: str = "") -> Iterator[Figure]:
        yield Figure(f"{name}: time", self.seconds, "s", seconds)
        yield Figure(f"{name}: memory", self.gigabytes, "GB", memory)

    def errors(self, name: str, exact: float, value: str = "", simulated: str = "") -> Iterator[Figure]:
        yield Figure(f"{name}: error of the value", 100 * (self.result["value"] / exact - 1), "%", value)
        yield Figure(
            f"{name}: error of the simulated policy", 100 * (self.simulated / exact - 1), "%", simulated
        )


def measure() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        _run(folder, _example("equipment", steps=10, histories=100))
        _run(folder, _example("equipment", ages=2, samples=1024, histories=100))
        yield from _equipment(folder)
        yield from _optronic(folder)
        yield from _compressor(folder)
        yield from _growth(folder)


def _equipment(folder: Path) -> Iterator[Figure]:
    run, name = _run(folder, _example("equipment", name="lattice")), "equipment, lattice"
    yield from run.errors(name, _EQUIPMENT, "within 0.5", "within 0.5")
    yield from run.costs(name, "30", "2")
    size = sum(file.stat().st_size for file in run.path.rglob("*") if file.is_file())
    yield Figure(f"{name}: disk", size / 1e6, "MB", "200")
    yield Figure(f"{name}: advise", _advise(run, "--degraded", "C3"), "s", "2")
    run, name = _run(folder, _example("equipment", name="quantization")), "equipment, quantization"
    yield from run.errors(name, _EQUIPMENT, "within 3", "within 2")
    yield from run.costs(name, "300")


def _optronic(folder: Path) -> Iterator[Figure]:
    run, name = _run(folder, _example("optronic", name="lattice")), "optronic, lattice"
    yield from run.errors(name, _OPTRONIC, "within 0.2")
    error = 100 * (run.result["findings"]["recall_date"] / _RECALL_DATE - 1)
    yield Figure(f"{name}: error of the recall date", error, "%", "within 1")
    run = _run(folder, _example("optronic", name="quantization"))
    yield from run.errors("optronic, quantization", _OPTRONIC, "within 2", "within 2")


def _compressor(folder: Path) -> Iterator[Figure]:
    study = load("compressor")
    run = _run(folder, study)
    yield Figure(f"compressor: simulated cost, by {run.result['method']}", run.simulated)
    yield Figure("compressor: value over simulated cost", run.result["value"] / run.simulated)
    for rule in ("on-failure", "on-degradation"):
        tally = study.kind.simulate(study.case({"kind": rule, "delay": 1}), 1, block_edges(100_000))
        yield Figure(
            f"compressor: cost over that of {rule}",
            run.simulated / tally.metrics()["cost"].mean,
            "",
            "below 1",
        )
    yield from run.costs("compressor")
    yield Figure("compressor: advise", _advise(run, "--failed", "seal"), "s", "2")


def _growth(folder: Path) -> Iterator[Figure]:
    grids = [("lattice", "steps", parts, 50) for parts in (3, 4)]
    grids += [("quantization", "ages", parts, 4) for parts in (4, 8)]
    for method, key, parts, size in grids:
        settings = {"name": method, key: size, "histories": 5000} | (
            {"jumps": 1, "samples": 2048} if key == "ages" else {}
        )
        run, name = _run(folder, _ageing(parts, settings)), f"{parts} ageing parts, {method}, {size} {key}"
        yield from run.costs(name)
        yield Figure(f"{name}: value over simulated cost", run.result["value"] / run.simulated)


def _example(name: str, /, **method: object) -> Study:
    return revise(load(name), {f"method.{key}": value for key, value in method.items()})


def _ageing(count: int, method: dict[str, Any]) -> Study:
    parts = {
        f"P{number}": {"life": {"law": "weibull", "shape": 2.5, "scale": 50 + 10 * number}, "cost": 10}
        for number in range(count)
    }
    system = {
        "kind": "multistate",
        "horizon": 100,
        "costs": {"workshop_visit": 30, "downtime": 20},
        "parts": parts,
    }
    return build({"system": system, "policy": {"kind": "optimal"}, "method": method})


def _run(folder: Path, study: Study) -> _Run:
    own = Path(tempfile.mkdtemp(dir=folder))
    (own / "study.toml").write_text(study.to_toml(), encoding="utf-8")
    timed = timed_command("run", own / "study.toml", "--out", own / "run")
    return _Run(timed.result, timed.seconds, timed.gigabytes, timed.cpu_seconds, own / "run")


def _advise(run: _Run, *state: str) -> float:
    command = [*COMMAND, "advise", str(run.path), "--time", "3000", *state]
    return best_seconds(lambda: subprocess.run(command, capture_output=True, check=True), repeats=3)
