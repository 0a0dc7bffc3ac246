"""What is kept: run directories, their journals and their datasets."""

from .runs import Run, copy_results, open_run

__all__ = ["Run", "copy_results", "open_run"]
