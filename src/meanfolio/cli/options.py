"""The arguments and options that several commands share."""

from typing import Annotated, Any

import typer


def option(help: str, metavar: str, *names: str) -> Any:
    return typer.Option(*names, help=help, metavar=metavar)


File = Annotated[str, typer.Argument(help="A plan file, or a saved plan.", metavar="FILE")]
Json = Annotated[bool, typer.Option("--json", help="Print JSON instead of text.")]
Csv = Annotated[
    str | None, option("Write the main table to this file, or alone, print it.", "[PATH]", "--csv")
]
