"""Groups of flags that several commands share, and that reach a command as one argument."""

import inspect
from collections.abc import Callable, Sequence
from typing import Annotated, Any

import typer


def group_flag(
    panel: str, name: str, kind: Any, flag: str, metavar: str | None, text: str, default: bool | None = None
) -> inspect.Parameter:
    option = typer.Option(flag, metavar=metavar, help=text, rich_help_panel=panel, show_default=False)
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=Annotated[kind | None, option]
    )


def declare_flags(
    wrapper: Callable[..., None],
    command: Callable[..., None],
    argument: str,
    flags: Sequence[inspect.Parameter],
) -> Callable[..., None]:
    """Give `wrapper` the signature of `command` for typer, with `flags` in place of `argument`."""
    own = inspect.signature(command, eval_str=True).parameters.values()
    parameters = [*(parameter for parameter in own if parameter.name != argument), *flags]
    vars(wrapper)["__signature__"] = inspect.Signature(parameters)
    wrapper.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return wrapper
