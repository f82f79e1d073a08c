"""The manual's commands run, print what it shows, and have the flags and keys that it lists."""

import re
import shlex

import pytest
import typer
from support.plan_files import ESTIMATED, FLOOR, blocks, page, write, write_prices

from meanfolio.frontends.cli.commands import app


def outline(text):
    """Without the figures, which may move in their last digits."""
    return re.sub(r"─+|\d[\d,.]*", "#", " ".join(text.split()))


@pytest.mark.parametrize("name", ["first-plan.md", "command-line.md"])
def test_a_page_can_be_followed_from_top_to_bottom(run, tmp_path, name):
    write_prices(tmp_path)
    printed = ""
    for language, file, text in blocks(name):
        if file:
            write(tmp_path, text, file)
        elif language == "sh":
            printed = " ".join(run(*shlex.split(line)[1:]).text for line in text.splitlines())
        else:
            assert outline(text) in outline(printed)
    assert printed


def test_the_reference_lists_every_flag_and_no_other():
    group = typer.main.get_command(app)
    parameters = [p for command in [group, *group.commands.values()] for p in command.params]
    flags = {flag for p in parameters for flag in [*p.opts, *p.secondary_opts] if "--" in flag}
    assert set(re.findall(r"--[a-z][a-z-]+", page("command-line.md"))) == flags | {"--help"}


@pytest.mark.parametrize(
    "line",
    [
        "plan plan.toml",
        "frontier plan.toml --points 2",
        "estimate prices.csv",
        "simulate plan.toml --paths 100",
        "backtest plan.toml --window 14",
        "holdings plan.toml",
    ],
)
def test_the_reference_lists_every_json_key(run, tmp_path, line):
    write_prices(tmp_path)
    write(tmp_path, ESTIMATED + FLOOR)
    section = page("command-line.md").split(f"\n## {line.split()[0]}\n")[1].split("\n## ")[0]
    keys = set(run(*line.split(), "--json").json)
    assert keys - set(re.findall(r"`(\w+)`", section)) == {"notes"}
