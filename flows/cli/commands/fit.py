"""`wearplan fit`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ...cluster.settings import Cluster
from ..cluster_options import with_cluster_options
from ..options import Json
from ..output import complain, print_json, print_table, say, warn
from ..table_options import with_table_options

if TYPE_CHECKING:
    from ..._fit.result import Fit, Fits

_EFFECTS = "perfect, minimal, ara1, ara2, …, ara-m or ara-inf"
_IMAGES = ("png", "svg", "pdf")
_PRINTED_CANDIDATES = 10
_VERDICTS = {
    "boundary": "an estimate is on a boundary, so the data may be better served by a simpler model",
    "unidentified": "the data cannot identify the model; fit a simpler one, or gather more data",
}


def _option(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text, show_default=False)


@with_cluster_options
@with_table_options
def fit(
    data: Annotated[Path, typer.Argument(metavar="DATA", help="A CSV, TSV or xlsx file.")],
    model: Annotated[
        list[str] | None,
        _option(
            "LAW",
            "weibull, exponential, gamma, lognormal, bertholon, weibull-3p, weibull-defective, "
            "gamma-process (to which -power or -two-modes, and then -error, may be added), or all.",
        ),
    ] = None,
    repair: Annotated[list[str] | None, _option("R", f"What a repair does: {_EFFECTS}.")] = None,
    adjustment: Annotated[list[str] | None, _option("A", "What a planned visit does, likewise.")] = None,
    memory: Annotated[int | None, _option("M", "The m of ara-m. Default: the best from 1 to 6.")] = None,
    period: Annotated[float | None, _option("T", "The time between visits that were not recorded.")] = None,
    silent_mode: Annotated[list[str] | None, _option("NAME", "The failure mode that is silent.")] = None,
    resolution: Annotated[
        float | None, _option("X", "The smallest rise or age that the table shows.")
    ] = None,
    fix: Annotated[
        list[str] | None, _option("NAME=VALUE", "Hold a parameter, as in shape=2. Repeatable.")
    ] = None,
    by: Annotated[str | None, _option("COLUMN", "Make one fit for each value of this column.")] = None,
    by_kind: Annotated[
        str | None, _option("KIND", "What those values are: component, group or mode.")
    ] = None,
    assets: Annotated[
        Path | None, _option("FILE", "The register of assets, with those that have no work order.")
    ] = None,
    time_unit: Annotated[
        str | None, _option("UNIT", "Turn dates into hours, days (default), years, ….")
    ] = None,
    since: Annotated[
        str | None, _option("DATE", "When the log began, if units were running by then.")
    ] = None,
    until: Annotated[str | None, _option("DATE", "When observation of running units ended.")] = None,
    no_earlier_work: Annotated[
        bool, typer.Option("--no-earlier-work", help="Assume that no part had any work before the log began.")
    ] = False,
    jumps_are_replacements: Annotated[
        bool,
        typer.Option("--jumps-are-replacements", help="A reading that jumps back to new is a replacement."),
    ] = False,
    drop_bad_rows: Annotated[
        bool, typer.Option("--drop-bad-rows", help="Leave out the rows that cannot be right, and name them.")
    ] = False,
    intervals: Annotated[str, _option("METHOD", "profile (default) or bootstrap.")] = "profile",
    level: Annotated[float, _option("P", "The confidence level. Default: 0.95.")] = 0.95,
    replicates: Annotated[int | None, _option("N", "Bootstrap replicates. Default: 1,000 as a rule.")] = None,
    seed: Annotated[int, _option("N", "The seed of the bootstrap.")] = 0,
    plot: Annotated[Path | None, _option("FILE", "Draw the fit against the data: png, svg or pdf.")] = None,
    save: Annotated[
        Path | None, _option("FILE", "Save the fits and their uncertainty, for a study's system.fits.")
    ] = None,
    toml: Annotated[bool, typer.Option("--toml", help="Print only the lines for a study file.")] = False,
    json: Json = False,
    *,
    table: Any,
    cluster: Cluster,
) -> None:
    """Parameters from field data: lifetimes, histories of repairs, or readings of wear.

    A model, repair or adjustment that is left out, or given more than once, is chosen by AIC.
    """
    if plot and plot.suffix[1:].lower() not in _IMAGES:
        raise typer.BadParameter(f"should end in .png, .svg or .pdf (got {plot.name!r})", param_hint="--plot")
    if toml and json:
        raise typer.BadParameter("the JSON holds the TOML too; give one of them", param_hint="--toml")
    if by_kind and by is None:
        raise typer.BadParameter("describes the column of --by; give that too", param_hint="--by-kind")
    from ..._fit import estimation

    options: dict[str, Any] = {
        "model": model,
        "repair": repair,
        "adjustment": adjustment,
        "memory": memory,
        "period": period,
        "silent_mode": silent_mode,
        "resolution": resolution,
        "fix": _fixed(fix or []),
        "assets": assets,
        "no_earlier_work": no_earlier_work,
        "jumps_are_replacements": jumps_are_replacements,
        "drop_bad_rows": drop_bad_rows,
        "time_unit": time_unit,
        "since": since,
        "until": until,
        "intervals": intervals,
        "level": level,
        "replicates": replicates,
        "seed": seed,
        "table": table,
        "cluster": cluster,
        "progress": True,
    }
    options |= {"by_kind": by_kind} if by_kind else {}
    result = estimation.fit(data, **options) if by is None else estimation.fit_by(data, by, **options)
    if save:
        result.save(save)
    if json:
        print_json(result.to_json())
    elif toml:
        typer.echo(result.to_toml().encode(), nl=False)  # TOML is UTF-8, whatever the terminal is
    else:
        _print(result, save)
    warn(result.warnings)
    if plot:
        from ....storage.store.atomic_files import write_output
        from ....studies.plotting.canvas import as_image

        write_output(plot, as_image(result.plot(), plot.suffix[1:].lower()), "--plot")
    if result.status in _VERDICTS:
        complain("Not a sound fit:", _VERDICTS[result.status])
        raise typer.Exit(1)


def _fixed(texts: list[str]) -> dict[str, float]:
    fixed: dict[str, float] = {}
    for text in texts:
        name, _, value = map(str.strip, text.partition("="))
        try:
            number = float(value)
        except ValueError:
            problem = f"should be a name and a number, as in shape=2.5 (got {text!r})"
            raise typer.BadParameter(problem, param_hint="--fix") from None
        if name in fixed:
            raise typer.BadParameter(f"{name!r} is given twice", param_hint="--fix")
        fixed[name] = number
    return fixed


def _print(result: "Fit | Fits", saved: Path | None) -> None:
    import tomli_w

    from ..._fit.result import Fit

    for name, one in [("", result)] if isinstance(result, Fit) else result.items():
        _print_one(name and f"{name}: ", one)
    if saved:
        say("Saved. For a study, under [system]:", "bold")
        say(tomli_w.dumps({"fits": saved.as_posix()}))
        return
    if isinstance(result, Fit):
        place = (
            "[system]" if "gamma-process" in result.model else "the part's table, such as [system.parts.pump]"
        )
        say(f"For a study, under {place}:", "bold")
    else:
        say("For a study:", "bold")
    say(result.to_toml())


def _print_one(name: str, fit: "Fit") -> None:
    from ..._fit.result import figure_rows, headline, parameter_rows, ranking_rows

    say(name + headline(fit), "bold")
    facts = [
        ", ".join(f"{count:,} {what.removesuffix('s' * (count == 1))}" for what, count in fit.counts.items())
    ]
    if fit.loglik is not None:
        facts += [
            f"log-likelihood {fit.loglik:,.4f}",
            f"AIC {fit.aic:,.2f}",
            f"{fit.interval_method} intervals",
        ]
    if fit.test_of_fit:
        facts.append(f"test of fit p = {fit.test_of_fit['p_value']:.2g} (below 0.05 suggests a poor fit)")
    say("; ".join(facts))
    if fit.modes:
        say("Failure modes: " + ", ".join(f"{mode} {count:,}" for mode, count in fit.modes.items()))
    say()
    for header, *rows in (parameter_rows(fit), figure_rows(fit)):
        if rows:
            print_table(header, rows)
    header, *rows = ranking_rows(fit)
    if rows and fit.parameters:
        print_table(header, rows[:_PRINTED_CANDIDATES], text_columns=2)
        say("A lower AIC is a better fit. The data cannot tell apart candidates that are within 2.\n")
    if len(rows) > _PRINTED_CANDIDATES:
        say(f"These lead {len(rows)} candidates; --json lists all.\n")
