"""What holds for every command: exit codes, safe output, and a quick start."""

import csv
import io
import os
import subprocess
import sys

import pytest
from support.plan_files import ASSUMED, ESTIMATED, FLOOR, edited, rebalanced, write, write_prices

import meanfolio as mf

SLOW_TO_IMPORT = {"pandas", "plotly", "jinja2", "scipy.optimize", "scipy.stats"}


def named(name):
    """A plan whose bonds have this name, written as TOML."""
    return edited(ASSUMED, ("bonds", f'"{name}"'))


def process(*arguments, env=None, **options):
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | options
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(command, env=os.environ | (env or {}), timeout=120, **options)


def test_an_impossible_floor_exits_with_3_and_speaks_in_years(run, tmp_path):
    text = ASSUMED + edited(FLOOR, ("60_000", "{ 2.5 = 150_000 }"))
    result = run("plan", write(tmp_path, rebalanced(text, "quarter")))
    assert result.refused("floor of 150,000 at year 2.5 cannot hold", code=3)


@pytest.mark.parametrize(
    ("error", "code", "words"),
    [
        (mf.SolverError("No sound plan."), 1, "No sound plan."),
        (ZeroDivisionError(), 1, "a fault in meanfolio"),
        (MemoryError(), 1, "Out of memory"),
        (KeyboardInterrupt(), 130, "Ctrl-C"),
    ],
)
def test_a_failure_is_one_line_and_writes_nothing(run, tmp_path, monkeypatch, error, code, words):
    def fail(*_):
        raise error

    monkeypatch.setattr("meanfolio.frontends.cli.subject.solve", fail)
    result = run("plan", write(tmp_path, ASSUMED), "--save", "saved.json", "--csv", "out.csv")
    assert result.refused(words, code)
    assert len(result.err.strip().splitlines()) == 1
    assert os.listdir() == ["plan.toml"]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("plan plan.toml --save plan.toml", "which this command reads"),
        ("plan plan.toml --csv link.csv", "which this command reads"),
        ("plan plan.toml --csv out --save ./out", "which --save writes"),
        ("plan plan.toml --csv nowhere/out.csv", "in a folder that exists"),
        ("plan plan.toml --json --csv", "both want standard output"),
        ("plan missing.toml", "Cannot read the plan file"),
        ("plan .", "Cannot read the plan file"),
        ("plan prices.csv", "meanfolio init --history prices.csv"),
        ("plan plan.toml --jsn", "--json"),
    ],
)
def test_bad_arguments_exit_with_2_and_change_nothing(run, tmp_path, arguments, words):
    write_prices(tmp_path)
    write(tmp_path, ESTIMATED)
    os.link("prices.csv", "link.csv")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert run(*arguments.split()).refused(words)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


@pytest.mark.parametrize("name", ["=1+1", "+A1", "-A1", "@SUM(A1)", " =1+1", "a;=1+1"])
def test_a_name_is_no_formula_in_a_csv(run, tmp_path, name):
    text = run("holdings", write(tmp_path, named(name)), "--csv").out
    for separator in ",;":
        cells = [cell for row in csv.reader(io.StringIO(text), delimiter=separator) for cell in row]
        risky = [cell for cell in cells if cell.lstrip()[:1] in "=+-@"]
        assert all(float(cell) < 0 for cell in risky)
    assert name in run("holdings", "plan.toml", "--json").json["holdings"]


def test_a_name_is_no_markup_or_control_code_in_the_terminal(run, tmp_path):
    text = edited(named(r"[red]:smile:\u001b[2J[/]"), ('"4%"', '"1%"'))
    result = run("plan", write(tmp_path, text))
    for stream in (result.out, result.err):
        assert r"[red]:smile:\x1b[2J[/]" in stream
        assert "\x1b" not in stream


def test_a_narrow_terminal_cuts_no_figure(run, tmp_path, monkeypatch):
    path = write(tmp_path, ASSUMED + FLOOR)
    wide = run("plan", path)
    monkeypatch.setenv("COLUMNS", "30")
    narrow = run("plan", path)
    assert max(map(len, narrow.out.splitlines())) <= 30
    assert {word for word in wide.out.split() if word[-1] != "─"} <= set(narrow.out.split())


def test_a_plain_plan_needs_no_heavy_library_and_no_utf_8(tmp_path):
    path = write(tmp_path, named("日本") + FLOOR)
    arguments = ["-X", "importtime", "-m", "meanfolio", "plan", path]
    done = process(*arguments, env={"PYTHONIOENCODING": "ascii"})
    assert done.returncode == 0
    assert r"\u65e5\u672c" in done.stdout.decode("ascii")
    imported = {line.split()[-1] for line in done.stderr.decode().splitlines()}
    assert "numpy" in imported
    assert not imported & {"numba", "clarabel", *SLOW_TO_IMPORT}


def test_the_starter_needs_only_what_solves_it(run):
    run("init")
    code = "import sys, meanfolio.cli as cli; cli.main(['plan', 'plan.toml']); print(*sys.modules)"
    printed = set(process("-c", code).stdout.decode().split())
    assert {"chance", "numba"} <= printed
    assert not printed & SLOW_TO_IMPORT


def test_help_imports_no_numerical_library():
    done = process("-X", "importtime", "-m", "meanfolio", "estimate", "--help")
    assert b"--date-order" in done.stdout
    assert b"typer" in done.stderr
    assert b"numpy" not in done.stderr


def test_a_closed_pipe_is_no_error(tmp_path):
    reading, writing = os.pipe()
    os.close(reading)
    done = process("-m", "meanfolio", "holdings", write(tmp_path, ASSUMED), stdout=writing)
    os.close(writing)
    assert (done.returncode, done.stderr) == (0, b"")


def test_a_path_that_looks_like_an_argument_is_reported_as_typed(run):
    path = 'year=2024/method="x" Tradeoff.toml'
    assert run("plan", path).refused(path)
