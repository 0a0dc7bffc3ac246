"""The tolerance for comparing ages and dates, so that ten periods of 0.1 reach a limit of 1."""

TIE = 1e-9
"""An age reaches a limit, and a date another date, when it is at least `1 - TIE` times as large."""
