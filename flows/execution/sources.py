"""Reading a run as a study: the run's system, with the plan that it found as a fixed policy."""

from pathlib import Path

from ...storage.runs.directory import MANIFEST, is_forecast, is_sweep
from ...storage.runs.reading import Run, open_run
from ...studies.core.errors import Fault, InputError
from ...studies.spec.build import build
from ...studies.spec.load import StudySource, load
from ...studies.spec.study import Study


def run_at(source: StudySource | Run) -> Run | None:
    """The run that `source` is or names, or None if it is a study."""
    if isinstance(source, Study):
        return None
    if not isinstance(source, Run) and is_sweep(source):
        problem = "is a sweep; give a study or a run, or continue the sweep with `wearplan resume`"
        raise InputError(Fault("", problem, str(source)))
    is_stored = isinstance(source, Run) or Path(source, MANIFEST).is_file() or is_forecast(source)
    return open_run(source) if is_stored else None


def study_of_plan(source: StudySource | Run) -> Study:
    """The study of a run, with its plan as the policy. A study is returned unchanged."""
    run = run_at(source)
    if run is None:
        assert not isinstance(source, Run)
        return load(source)
    if run.policy is None:
        raise InputError(Fault("", "has no plan yet; go on with `wearplan resume`", run.location))
    return build({**run.study.tree, "policy": run.policy}, name=run.study.name)
