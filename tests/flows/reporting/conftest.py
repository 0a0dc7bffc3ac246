"""One small run of each kind, shared by these tests. Their parts have names that mean something elsewhere."""

import copy
import json
import shutil
import signal
import sys

import pytest

from tests.clients import threaded_client
from wearplan.flows import run
from wearplan.flows.cli.app import main
from wearplan.storage import open_run
from wearplan.studies import build, load, revise

AWKWARD = ["<script>alert(1)</script>", "=1+1", "a/b", "$x$", "压缩机 पंप", "_[bold]x.y"]


def renamed(example, names, **tables):
    """The example with its first parts renamed."""
    tree = copy.deepcopy(load(example).tree)
    system = tree["system"]
    new = dict(zip(system["parts"], [*names, *list(system["parts"])[len(names) :]], strict=True))
    system["parts"] = {new[name]: part for name, part in system["parts"].items()}
    if "replaced_together" in system:
        system["replaced_together"] = [[new[name] for name in block] for block in system["replaced_together"]]
    return build(tree | tables, name="</title><b>$study$")


@pytest.fixture(scope="package")
def client():
    with threaded_client() as client:
        yield client


@pytest.fixture(scope="package")
def finish(client, tmp_path_factory):
    return lambda study, **options: run(
        study, out=tmp_path_factory.mktemp("runs") / "run", client=client, **options
    )


@pytest.fixture(scope="package")
def components(finish):
    policy = {"opportunistic_limit": {name: {"low": 0, "high": 30} for name in AWKWARD[:4]}}
    search = {"trials": 80, "objectives": ["cost", "failures"]}
    tables = {"policy": policy, "search": search, "constraints": {"failures": {"max_ratio": 0.95}}}
    return finish(renamed("aircon-corrective", AWKWARD, **tables, method={"histories": 20_000}))


@pytest.fixture(scope="package")
def degradation(finish):
    return finish(revise(load("track"), {"method.histories": 5000}), trials=30)


@pytest.fixture(scope="package")
def multistate(finish):
    method = {"name": "quantization", "steps": 10, "ages": 4, "points": 40, "histories": 4000}
    return finish(renamed("equipment", AWKWARD[:4], method=method))


@pytest.fixture(scope="package")
def stopping(finish):
    return finish(revise(load("optronic"), {"method": {"name": "lattice", "steps": 200, "histories": 5000}}))


@pytest.fixture
def wearplan(tmp_path, monkeypatch, capsys):
    """Runs the command in this process, in an empty folder, and gives what it printed."""
    monkeypatch.chdir(tmp_path)
    handlers = {number: signal.getsignal(number) for number in signal.valid_signals()}

    def command(*arguments):
        monkeypatch.setattr(sys, "argv", ["wearplan", *map(str, arguments)])
        with pytest.raises(SystemExit) as ended:
            main()
        printed = capsys.readouterr()
        assert ended.value.code == 0, printed.err
        return json.loads(printed.out) if "--json" in arguments else printed.out

    yield command
    for number, handler in handlers.items():
        if signal.getsignal(number) != handler:
            signal.signal(number, handler)


@pytest.fixture
def stopped(tmp_path):
    """A copy of a run as a kill would have left it, with a share of its journal."""

    def stop(finished, share):
        path = shutil.copytree(finished.location, tmp_path / f"stopped-{share}")
        shutil.rmtree(path / "results.zarr")
        journal = (path / "trials.journal").read_bytes()
        (path / "trials.journal").write_bytes(journal[: int(share * len(journal))])
        return open_run(path)

    return stop
