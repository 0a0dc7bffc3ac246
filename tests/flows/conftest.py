import json
import subprocess
import sys

import pytest


@pytest.fixture
def wearplan(tmp_path):
    """Runs the command in an empty folder. `.json` holds what `--json` printed."""

    def refuse(constant):
        raise AssertionError(f"{constant} is not JSON")

    def command(*arguments, status=0):
        done = subprocess.run(
            [sys.executable, "-m", "wearplan.flows", *map(str, arguments)],
            cwd=tmp_path,
            capture_output=True,
            encoding="utf-8",
        )
        assert done.returncode == status, done.stderr
        assert "Traceback" not in done.stderr
        assert "Warning" not in done.stderr
        if "--json" in arguments:
            done.json = json.loads(done.stdout, parse_constant=refuse)
        return done

    return command
