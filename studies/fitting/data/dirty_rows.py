"""Leave out the rows of a table that cannot be right, if asked to, and say which they were."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

from ....kernels.common.arrays import Flags
from ...core.arguments import argument
from ...core.errors import Fault, InputError
from ...tabular.bad_rows import BadRows, row_numbers
from ...tabular.options import TableOptions

Reading = TypeVar("Reading")


def are_many(rows: Flags) -> bool:
    """Whether these rows are too many for slips. They may be the survivors, and must not be left out."""
    return bool(rows.sum() > max(1, len(rows) / 10))


def read_clean_rows(
    read: Callable[[TableOptions], Reading], options: TableOptions, *, drop: bool
) -> tuple[Reading, list[str]]:
    """Return what `read` gives, and a note for each kind of bad row that was left out."""
    notes: list[str] = []
    while True:
        try:
            return read(options), notes
        except InputError as error:
            bad = [fault for fault in error.faults if isinstance(fault, BadRows)]
            rows = {row for fault in bad for row in fault.rows} - set(options.skip_rows)
            if not drop and len(rows) > 1:
                option = argument("drop_bad_rows", True)
                remedy = f"correct these {len(rows):,} rows, or leave them out with {option}"
                raise InputError(*error.faults, Fault("", remedy)) from None
            if not drop or not rows:
                raise
            notes += (str(replace(fault, key="", problem=_left_out(fault))) for fault in bad)
            options = options.model_copy(update={"skip_rows": (*options.skip_rows, *sorted(rows))})


def _left_out(fault: BadRows) -> str:
    cause = fault.problem.partition("; ")[0].partition(f". {len(fault.rows):,} rows have")[0]
    count = f"{len(fault.rows):,} bad row{'s' * (len(fault.rows) > 1)}"
    return f"left out {count} ({row_numbers(fault.rows)}): {fault.key} {cause}"
