"""What a plan asks of a crew, visit by visit, if nothing fails first."""

from collections.abc import Mapping
from dataclasses import dataclass

from .schema import Tree


@dataclass(frozen=True)
class Job:
    """The same work on one or more copies of a part."""

    part: str
    work: str
    """One of "replace", "repair", "adjust" and "test"."""
    copies: tuple[int, ...]
    """Which of the part's copies, numbered from 1 in the order of its list of ages."""
    of: int
    """How many copies the part has."""
    cost: float

    @property
    def label(self) -> str:
        """Such as "seal", "seal (all 3)" or "seal (no. 1 and 3 of 4)"."""
        if self.of == 1:
            return self.part
        if len(self.copies) == self.of:
            return f"{self.part} ({'both' if self.of == 2 else f'all {self.of}'})"
        *others, last = map(str, self.copies)
        return f"{self.part} (no. {', '.join(others)}{' and ' * bool(others)}{last} of {self.of})"


def work_by_part(jobs: tuple[Job, ...]) -> Mapping[str, str]:
    """The work on each part. Where its copies differ, that is the work listed first."""
    work: dict[str, str] = {}
    for job in jobs:
        work.setdefault(job.part, job.work)
    return work


def work_in_words(jobs: tuple[Job, ...]) -> str:
    labels: dict[str, list[str]] = {}
    for job in jobs:
        labels.setdefault(job.work, []).append(job.label)
    return (
        "; ".join(f"{work} {', '.join(parts)}" for work, parts in labels.items()) or "inspect; no part is due"
    )


@dataclass(frozen=True)
class PlannedVisit:
    date: float
    calendar_date: str | None
    jobs: tuple[Job, ...]
    cost: float
    """Of the visit and its jobs, not discounted."""

    @property
    def action(self) -> str:
        return work_in_words(self.jobs)


@dataclass(frozen=True)
class WorkList:
    visits: tuple[PlannedVisit, ...]
    notes: tuple[str, ...]
    """Sentences that say what the list assumes, and where it stops."""

    def to_json(self) -> Tree:
        visits = [
            {
                "date": visit.date,
                "calendar_date": visit.calendar_date,
                "action": visit.action,
                "work": dict(work_by_part(visit.jobs)),
                "jobs": [
                    {"part": job.part, "work": job.work, "copies": list(job.copies)} for job in visit.jobs
                ],
                "cost": visit.cost,
            }
            for visit in self.visits
        ]
        return {"visits": visits, "notes": list(self.notes)}
