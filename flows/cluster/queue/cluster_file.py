"""The cluster file: which job queue to ask, for how many jobs, and what each job is."""

import inspect
import re
from collections.abc import Iterator
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Annotated, Any, Literal, Self
from unittest.mock import patch

from pydantic import Field, field_validator, model_validator

from ....studies.core.arguments import argument_key
from ....studies.core.errors import Fault, InputError, how_to_install, unknown
from ....studies.core.schema import Count, Schema, Tree
from ....studies.core.toml_files import read_toml

MAX_JOBS = 1000

_JOB_CLASSES = {
    "slurm": "SLURMJob",
    "pbs": "PBSJob",
    "lsf": "LSFJob",
    "sge": "SGEJob",
    "oar": "OARJob",
    "moab": "MoabJob",
    "htcondor": "HTCondorJob",
}
# What wearplan sets itself, and dask-jobqueue's outdated names.
_WITHHELD = {"scheduler", "name", "protocol", "security", "worker_command", "nanny", "config_name"}
_WITHHELD |= {"extra", "job_extra", "env_extra", "header_skip", "base_class_kwargs"}
_LISTS = ("job_script_prologue", "job_directives_skip", "submit_command_extra", "cancel_command_extra")
# These go into a job's directives as they are, and each queue has quoting rules of its own.
_WORDS = ("queue", "account", "project", "job_name", "walltime", "log_directory", "job_mem", "death_timeout")
_WORD = re.compile(r"[\w.,:/@+=%-]+")


class JobCount(Schema):
    """A fixed cluster has `min` equal to `max`."""

    min: Annotated[int, Field(strict=True, ge=0)] = 0
    max: Annotated[Count, Field(le=MAX_JOBS)]

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.min > self.max:
            raise ValueError(f"min ({self.min}) is above max ({self.max}); swap them")
        return self


class QueueSettings(Schema):
    """The keys that wearplan reads. The file's other keys go to dask-jobqueue."""

    kind: Literal["slurm", "pbs", "lsf", "sge", "oar", "moab", "htcondor"]
    jobs: JobCount = JobCount(min=1, max=1)
    cores: Count
    memory: str
    processes: Count | None = None
    interface: str | None = None
    host: Annotated[str, Field(pattern=r"^[\w.:-]+$")] | None = None
    port: Annotated[int, Field(strict=True, ge=0, lt=2**16)] = 0
    python: str | None = None
    local_directory: str | None = None
    worker_extra_args: tuple[str, ...] = ()

    @field_validator("jobs", mode="before")
    @classmethod
    def _fixed(cls, jobs: Any) -> Any:
        if isinstance(jobs, dict):
            return jobs
        if type(jobs) is not int or not 1 <= jobs <= MAX_JOBS:
            raise ValueError(f"should be from 1 to {MAX_JOBS}, or like {{ min = 1, max = 8 }} (got {jobs!r})")
        return {"min": jobs, "max": jobs}

    @field_validator("memory")
    @classmethod
    def _sized(cls, memory: str) -> str:
        if not re.fullmatch(r"(?!0+\D*$)\d+(\.\d+)? ?[MGT]i?B?", memory, re.IGNORECASE):
            raise ValueError(f'should be a size such as "8GB" (got {memory!r})')
        return memory

    @classmethod
    def reference_faults(cls, tree: Tree) -> Iterator[Fault]:
        import psutil

        interfaces, cores, processes = psutil.net_if_addrs(), tree.get("cores"), tree.get("processes")
        if "interface" not in tree and "host" not in tree:
            yield Fault(
                "interface",
                "is missing; name the network on which the jobs reach this machine "
                f"({', '.join(interfaces)}), or give its address there as `host`",
            )
        elif "host" not in tree and str(tree["interface"]) not in interfaces:
            yield Fault("interface", unknown("interface", tree["interface"], interfaces))
        if isinstance(cores, int) and isinstance(processes, int) and processes > 0 and cores % processes:
            yield Fault("processes", f"should divide the {cores} cores (got {processes})")


@dataclass(frozen=True)
class QueueFile:
    path: Path
    settings: QueueSettings
    options: Tree
    """The keys for dask-jobqueue alone."""

    @property
    def job_class(self) -> Any:
        return _job_class(self.settings.kind)


def read_queue_file(path: Path) -> QueueFile:
    tree = read_toml(path)
    own = {key: value for key, value in tree.items() if key in QueueSettings.model_fields}
    options = {key: value for key, value in tree.items() if key not in own}
    faults = [fault for key, value in tree.items() for fault in _text_faults(key, value)]
    if str(tree.get("kind")) in _JOB_CLASSES:
        faults += _option_faults(tree["kind"], options)
    try:
        settings = QueueSettings.parse(own)
    except InputError as error:
        faults = [*error.faults, *faults]
    if faults:
        raise InputError(*(fault.in_file(str(path)) for fault in faults))
    return QueueFile(path, settings, options)


def _job_class(kind: str) -> Any:
    try:
        # As it is imported, dask-jobqueue makes Ctrl-C exit with status 0, or fails outside the main thread.
        with patch("signal.signal"):
            return getattr(import_module(f"dask_jobqueue.{kind}"), _JOB_CLASSES[kind])
    except ModuleNotFoundError:
        problem = f"needs dask-jobqueue; {how_to_install('jobqueue')}"
        raise InputError(Fault(argument_key("Cluster.file"), problem)) from None


def _option_faults(kind: str, options: Tree) -> Iterator[Fault]:
    classes = [one for one in _job_class(kind).__mro__ if one.__module__.startswith("dask_jobqueue")]
    known = {name for one in classes for name in inspect.signature(one).parameters} - _WITHHELD
    directives = dict if kind == "htcondor" else list
    for key, value in options.items():
        if key not in known:
            yield Fault(key, unknown("key", key, sorted({*known, *QueueSettings.model_fields})))
        elif key in _LISTS and not (isinstance(value, list) and all(isinstance(one, str) for one in value)):
            yield Fault(key, f"should be a list of lines in square brackets (got {value!r})")
        elif key == "job_extra_directives" and not isinstance(value, directives):
            yield Fault(key, f"should be a {'table' if directives is dict else 'list'} (got {value!r})")
        elif key in _WORDS and not _WORD.fullmatch(str(value)):
            yield Fault(key, f"may hold only letters, digits and . , : / @ + = % - _ (got {value!r})")


def _text_faults(key: str, value: Any) -> Iterator[Fault]:
    """Refuse line breaks, which would end a directive and run the rest of the text as a command."""
    if isinstance(value, dict | list):
        for item in [*value, *value.values()] if isinstance(value, dict) else value:
            yield from _text_faults(key, item)
    elif isinstance(value, str) and key not in _WORDS and not value.isprintable():
        yield Fault(key, f"should be one line of text (got {value!r})")
