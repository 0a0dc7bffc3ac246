"""Each undocumented part of a library that wearplan relies on, as docs/architecture.md lists them."""

import re
import tomllib
from pathlib import Path

import numba
import numpy as np
import optuna
import pytest
import scipy.special
from distributed import Scheduler
from packaging.requirements import Requirement

from wearplan.kernels.common import special
from wearplan.kernels.common.jit import noalloc_kernel, noalloc_step

ROOT = Path(__file__).parents[1]


def listed_uses():
    page = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
    section = page.partition("## Library internals")[2].partition("\n## ")[0]
    rows = re.findall(r"^\| ([a-z-]+) \| .+ \| (`.+` \| `.+`) \|$", section, re.MULTILINE)
    return [(library, re.findall(r"`(.+?)`", paths)) for library, paths in rows]


def test_every_listed_library_has_an_upper_bound_and_a_test():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    extras = (line for lines in project["optional-dependencies"].values() for line in lines)
    requirements = map(Requirement, [*project["dependencies"], *extras])
    bounded = {one.name for one in requirements if any(rule.operator == "<" for rule in one.specifier)}
    uses = listed_uses()
    assert uses
    assert {library for library, _ in uses} <= bounded
    assert [path for _, paths in uses for path in paths if not (ROOT / path).exists()] == []


def test_numba_counts_trailing_zeros():
    from numba.cpython.unsafe.numbers import trailing_zeros

    count = numba.njit(lambda word: trailing_zeros(word))
    assert [count(np.uint64(word)) for word in (1, 12, 2**63)] == [0, 2, 63]


def test_numba_compiles_a_kernel_without_reference_counts():
    @noalloc_kernel
    def allocate():
        return np.zeros(3).sum()

    with pytest.raises(numba.TypingError, match="Only accept returning of array passed into the function"):
        allocate()


def test_numba_makes_machine_code_for_a_kernel_but_not_for_its_steps():
    @noalloc_step
    def twice(x):
        return 2 * x

    kernel = numba.njit(lambda x: twice(twice(x)))
    assert kernel(3.0) == 12.0
    (step,) = twice.overloads.values()
    assert step.library.get_pointer_to_function(step.fndesc.llvm_func_name) == 0


@pytest.mark.parametrize(
    ("ours", "theirs", "arguments"),
    [
        (special.gamma_cdf, scipy.special.gammainc, (2.5, 1.3)),
        (special.gamma_sf, scipy.special.gammaincc, (2.5, 60.0)),
        (special.gamma_ppf, scipy.special.gammaincinv, (2.5, 0.2)),
        (special.gamma_isf, scipy.special.gammainccinv, (2.5, 1e-30)),
        (special.normal_logcdf, scipy.special.log_ndtr, (-40.0,)),
        (special.normal_logcdf_inverse, scipy.special.ndtri_exp, (-800.0,)),
    ],
)
def test_scipy_functions_link_by_name(ours, theirs, arguments):
    assert ours(*arguments) == theirs(*arguments)


def test_an_optuna_trial_in_memory_has_its_number_as_its_id():
    study = optuna.create_study()
    study.add_trials([optuna.trial.create_trial(value=1.0)] * 3)
    asked = study.ask()
    optuna.Trial(study, asked.number).set_constraint("bound", 2.0)
    study.tell(asked, 0.0)
    assert study.trials[3].constraints == {"bound": 2.0}


def test_optuna_shows_a_joint_proposal_without_storing_it():
    class Fixed(optuna.samplers.RandomSampler):
        def sample_relative(self, study, trial, search_space):
            return {"x": 0.25}

    asked = optuna.create_study(sampler=Fixed()).ask()
    assert (asked.relative_params, asked.params) == ({"x": 0.25}, {})


def test_a_dask_client_shows_its_event_loop_and_its_scheduler(client):
    assert client.loop.asyncio_loop.is_running()
    scheduler = client.cluster.scheduler
    assert isinstance(scheduler, Scheduler)
    assert client.scheduler.address == scheduler.address
    future = client.submit(abs, -1)
    future.result()
    assert future.key in scheduler.tasks
    assert [worker.name for worker in scheduler.workers.values()] == [0]
