"""The `wearplan` command: its subcommands, and how errors and signals become exit statuses."""

import atexit
import gc
import io
import os
import sys
from collections.abc import Callable
from functools import wraps
from typing import Annotated, Any

import typer

from ...studies.core.arguments import worded_by
from .commands import (
    advise,
    compare,
    copy,
    evaluate,
    examples,
    export,
    fit,
    forecast,
    report,
    run,
    sensitivity,
    show,
    sweep,
)
from .flag_wording import as_flag
from .output import complain
from .signals import interrupt_on_signals

BAD_INPUT, FAILED, INTERRUPTED = 2, 1, 130

COMMANDS: dict[str, Callable[..., None]] = {
    "run": run.run,
    "resume": run.resume,
    "evaluate": evaluate.evaluate,
    "compare": compare.compare,
    "sweep": sweep.sweep,
    "sensitivity": sensitivity.sensitivity,
    "show": show.show,
    "advise": advise.advise,
    "forecast": forecast.forecast,
    "report": report.report,
    "export": export.export,
    "fit": fit.fit,
    "copy": copy.copy,
    "examples": examples.examples,
}


def _guarded(command: Callable[..., None]) -> Callable[..., None]:
    @wraps(command)
    def guarded(*arguments: Any, **options: Any) -> None:
        try:
            with worded_by(as_flag):
                command(*arguments, **options)
        except (typer.Exit, typer.BadParameter, BrokenPipeError):
            raise
        except KeyboardInterrupt as interrupt:
            complain("Interrupted.", str(interrupt))
            raise typer.Exit(INTERRUPTED) from None
        except Exception as error:
            if os.environ.get("WEARPLAN_TRACEBACK"):
                raise
            raise typer.Exit(_report(error)) from None

    return guarded


def _report(error: Exception) -> int:
    from ...studies.core.errors import InputError, WearplanError

    if isinstance(error, InputError):
        for fault in error.faults:
            complain("error:", str(fault))
        return BAD_INPUT
    if isinstance(error, WearplanError | OSError):
        complain("error:", str(error))
    elif isinstance(error, MemoryError):
        complain("error:", "there is not enough memory; allow this command more, or make the study smaller")
    else:
        complain(
            "error:",
            f"{type(error).__name__}: {error}\nThis is a fault in wearplan; "
            "WEARPLAN_TRACEBACK=1 shows where.",
        )
    return FAILED


def _version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"wearplan {version('wearplan')}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """When to maintain ageing equipment, and what to replace. Try: wearplan run aircon-opportunistic"""


def main() -> None:
    # Imports make many objects that live to the end. Collecting them would slow every short command.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    interrupt_on_signals()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    app = typer.Typer(
        callback=_root,
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    for name, command in COMMANDS.items():
        app.command(name)(_guarded(command))
    app(prog_name="wearplan")
