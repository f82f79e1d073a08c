"""The commands and their options. Each imports its work only when run, so --help is instant."""

from typing import Annotated

import typer

from meanfolio import __version__
from meanfolio.cli import options as o
from meanfolio.cli.options import option

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _show_version(asked: bool) -> None:
    if asked:
        typer.echo(f"meanfolio {__version__}")
        raise typer.Exit


@app.callback()
def meanfolio(
    version: Annotated[
        bool, typer.Option("--version", help="Show the version.", callback=_show_version)
    ] = False,
) -> None:
    """Optimal multi-period mean-variance rebalancing.

    Start with `meanfolio init`, then `meanfolio plan plan.toml`.
    """


@app.command()
def plan(
    file: o.File,
    save: Annotated[str | None, option("Save the plan, to follow later.", "PLAN.json")] = None,
    method: Annotated[str | None, option("Solve by this route.  [default: auto]", "NAME")] = None,
    as_json: o.Json = False,
    csv: o.Csv = None,
) -> None:
    """Show what to hold today, and where that leads."""
    from meanfolio.cli.answer import Output
    from meanfolio.cli.plan import run

    run(file, method, save, Output(as_json, csv, {"--save": save}))


@app.command()
def frontier(
    file: o.File,
    points: Annotated[int, option("How many rows.", "N")] = 11,
    as_json: o.Json = False,
    csv: o.Csv = None,
) -> None:
    """Show the least risk for each expected outcome."""
    from meanfolio.cli.answer import Output
    from meanfolio.cli.frontier import run

    run(file, points, Output(as_json, csv))
