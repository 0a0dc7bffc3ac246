"""Read a column of times, rates or shares in the study's units, whatever unit its heading or cells give."""

import math
import re

import numpy as np

from ...kernels.common.arrays import Floats
from ..core.units import Measure, Timescale, has_unit, unit_named
from .conventions import read_numbers
from .role_table import RoleTable


def read_quantities(sheet: RoleTable, role: str, measure: Measure, timescale: Timescale) -> Floats | None:
    """Return NaN for an empty cell or one that is no number.

    A cell with a bad unit is rejected here. If the column cannot be read, record why and return None.
    """
    values = read_numbers(sheet, role, percent=False)
    if values is None:
        return None
    try:
        values = _by_heading(sheet, role, values, measure, timescale)
    except ValueError as error:
        sheet.fault(None, role, str(error))
        return None
    if measure is Measure.SHARE:
        percentages = read_numbers(sheet, role, percent=True)
        return values if percentages is None else np.where(np.isnan(values), percentages, values)
    cells, problems = sheet.cells(role), dict[int, str]()
    for index in np.flatnonzero(np.isnan(values)).tolist():
        cell = cells[index]
        if isinstance(cell, str) and has_unit(cell):
            try:
                values[index] = timescale.read(cell, measure)
            except ValueError as error:
                values[index], problems[index] = 0.0, str(error).removeprefix(f"{cell.strip()!r}: ")
    sheet.reject(np.isin(np.arange(len(values)), list(problems)), role, problems.__getitem__)
    return values


def _by_heading(
    sheet: RoleTable, role: str, values: Floats, measure: Measure, timescale: Timescale
) -> Floats:
    written = sheet.unit(role)
    if measure is Measure.SHARE:
        if "%" not in sheet.heading(role) or np.isnan(values).all():
            return values
        if np.nanmax(values) > 1:
            return values / 100
        # A spreadsheet stores a cell that shows 30% as 0.3.
        sheet.note(None, role, "no number is above 1, so 0.3 is read as 30%; write 0.3% if that is meant")
        return values
    is_rate = measure in (Measure.RATE, Measure.INTEREST)
    unit = re.split(r"/|\bper ", written)[-1].strip() if is_rate else written
    if not unit_named(unit):
        if unit and unit.casefold() not in (timescale.unit.casefold(), timescale.currency.casefold()):
            sheet.note(None, role, f"{unit!r} is not a known unit, so the column is read in the study's")
        return values
    length = timescale.length_of(unit)
    if measure is Measure.LOG_DURATION:
        return values + math.log(length)
    return values / length if is_rate else values * length
