"""Messages name arguments in Python, and flags on the command line."""

import ast
import pickle
import re
from pathlib import Path

import pytest

from wearplan.flows import fit
from wearplan.flows.cli.flag_wording import as_flag
from wearplan.flows.cluster.connect import open_pool
from wearplan.flows.execution.pool import map_in_order, thread_pool
from wearplan.studies.core.arguments import argument, argument_key, worded_by
from wearplan.studies.core.errors import InputError

ROOT = Path(__file__).parents[3]
BELOW_THE_COMMAND_LINE = {
    file.relative_to(ROOT).as_posix(): ast.parse(file.read_text(encoding="utf-8"))
    for layer in ("flows", "storage", "studies", "kernels")
    for file in (ROOT / layer).rglob("*.py")
    if not file.is_relative_to(ROOT / "flows" / "cli")
}
# Words of commands that are run, or printed to be run: `wearplan resume` and `dask worker`.
COMMAND_WORDS = {
    "flows/_run/lifecycle.py": {"--storage"},
    "flows/cluster/queue/job_definition.py": {"--no-dashboard", "--dashboard-address", "--host"},
}


def is_wording(node):
    return isinstance(node, ast.Call) and getattr(node.func, "id", "") in ("argument", "argument_key")


def test_no_message_below_the_command_line_holds_a_flag():
    found = []
    for file, tree in BELOW_THE_COMMAND_LINE.items():
        docstrings = {node.value for node in ast.walk(tree) if isinstance(node, ast.Expr)}
        for node in set(ast.walk(tree)) - docstrings:
            if isinstance(node, ast.JoinedStr) and re.search(r"(?<![\w-])--\{", ast.unparse(node)):
                found.append((file, node.lineno))
            elif isinstance(node, ast.Constant) and isinstance(node.value, str):
                prose = re.sub(r"`(wearplan|dask) [^`]*`", "", node.value)
                if set(re.findall(r"(?<![\w-])--[a-z][a-z-]*", prose)) - COMMAND_WORDS.get(file, set()):
                    found.append((file, node.lineno))
    assert not found, "name these with `argument` or `argument_key`"


def test_no_argument_is_worded_on_import():
    def on_import(node):
        yield node
        if not isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef | ast.Lambda):
            for child in ast.iter_child_nodes(node):
                yield from on_import(child)

    assert not [
        file for file, tree in BELOW_THE_COMMAND_LINE.items() if any(map(is_wording, on_import(tree)))
    ]


@pytest.mark.parametrize(
    ("word", "given", "python", "flag"),
    [
        (argument, ["period"], "`period`", "--period"),
        (argument, ["time_unit", "year"], 'time_unit="year"', "--time-unit year"),
        (argument, ["seed", 0], "seed=0", "--seed 0"),
        (argument, ["sensitivity", False], "sensitivity=False", "--no-sensitivity"),
        (argument, ["Cluster.file", "a b"], 'Cluster(file="a b")', '--cluster "a b"'),
        (argument, ["table.match_case", True], 'table={"match_case": True}', "--match-case"),
        (argument, ["table.skip_rows", [2]], 'table={"skip_rows": [2]}', "--skip-row 2"),
        (argument, ["table.columns", {"a": "é"}], 'table={"columns": {"a": "é"}}', "--column a=é"),
        (argument_key, ["silent_mode"], "silent_mode", "--silent-mode"),
        (argument_key, ["ages", "oil_pump"], 'ages["oil_pump"]', "--age oil_pump"),
    ],
)
def test_both_wordings(word, given, python, flag):
    with worded_by(as_flag):
        assert word(*given) == flag
    assert word(*given) == python


def test_tasks_word_their_messages_as_their_caller_does(client):
    with thread_pool(1) as threads, open_pool(client, None) as workers:
        for pool in (threads, workers):
            with worded_by(as_flag):
                assert list(map_in_order(pool, argument_key, ["time_unit"])) == ["--time-unit"]
            assert list(map_in_order(pool, argument_key, ["time_unit"])) == ["time_unit"]


def test_the_users_own_text_is_never_reworded(wearplan, tmp_path):
    file = tmp_path / "`period` --seed.csv"
    file.write_text("time\n3\nseed=1 `by` --by\n")
    with pytest.raises(InputError) as raised:
        fit(file)
    python = str(pickle.loads(pickle.dumps(raised.value)))
    assert python.startswith(str(file))
    assert "'seed=1 `by` --by'" in python
    assert python.endswith('table={"skip_rows": [3]}')
    printed = wearplan("fit", file, status=2).stderr
    assert printed.strip() == "error: " + python.replace('table={"skip_rows": [3]}', "--skip-row 3")


def test_warnings_in_json_name_flags(wearplan, tmp_path):
    file = tmp_path / "lives.csv"
    file.write_text("Pumps\ntime,failed\n3,1\n5,1\n9,0\n")
    assert 'table={"header_row": 2} confirms it' in " ".join(fit(file, "exponential").warnings)
    printed = wearplan("fit", file, "--model", "exponential", "--json").json
    assert "--header-row 2 confirms it" in " ".join(printed["warnings"])


def test_a_bad_option_of_a_table_is_named_by_its_flag(wearplan):
    printed = wearplan("fit", "lives.csv", "--skip-row", "0", "--date-order", "dd", status=2).stderr
    assert re.findall(r"error: (\S+):", printed) == ["--date-order", "--skip-row"]
