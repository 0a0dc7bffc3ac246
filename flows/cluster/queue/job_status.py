"""Asking a queue whether a job has ended, which dask-jobqueue never does."""

import asyncio
import re
from contextlib import suppress
from subprocess import DEVNULL, PIPE, STDOUT

_ANSWER_SECONDS = 60.0

# For each queue: the command that takes a job's id, and what it prints of a job that will never run again.
_QUERIES = {
    "slurm": (
        "squeue -h -o %T -j",
        r"\A\s*\Z|Invalid job id|^(COMPLETED|CANCELLED|FAILED|TIMEOUT|BOOT_FAIL|DEADLINE|OUT_OF_MEMORY)",
    ),
    "pbs": ("qstat -f", r"Unknown Job Id|Job has finished|job_state = [CF]$"),
    "lsf": ("bjobs", r"is not found|^\d+\s+\S+\s+(DONE|EXIT)\s"),
    "sge": ("qstat -j", r"jobs do not exist|^error reason"),
    "oar": ("oarstat -s -j", r"^\d+: (Terminated|Error)"),
    "moab": ("checkjob", r"^State: (Completed|Removed|Vacated)|invalid job specified|cannot locate job"),
    "htcondor": ("condor_q -format %d JobStatus", r"\A\s*[34]?\s*\Z"),
}


async def has_ended(kind: str, job_id: str) -> bool:
    """Whether the queue says that the job has ended. If the queue cannot be asked, the job is kept."""
    command, ended = _QUERIES[kind]
    with suppress(OSError):  # which includes a timeout
        process = await asyncio.create_subprocess_exec(
            *command.split(), job_id, stdin=DEVNULL, stdout=PIPE, stderr=STDOUT
        )
        try:
            output, _ = await asyncio.wait_for(process.communicate(), _ANSWER_SECONDS)
        finally:
            if process.returncode is None:
                process.kill()
        answer = output.decode(errors="replace")
        return bool(answer.strip() or process.returncode == 0) and bool(
            re.search(ended, answer, re.MULTILINE)
        )
    return False
