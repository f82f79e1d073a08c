import pytest
from support.plan_files import ASSUMED, FLOOR, edited, rebalanced, write

import meanfolio as mf


def test_the_flags_are_the_librarys_arguments(run, tmp_path):
    path = write(tmp_path, ASSUMED + FLOOR)
    worse = write(tmp_path, edited(ASSUMED, ('"8%"', '"4%"')), "worse.toml")
    flags = ["--paths", 500, "--seed", 4, "--cost", "0.2%", "--distribution", "normal"]
    options = {"market": mf.load_problem(worse).market, "cost": 0.002, "distribution": "normal"}
    wanted = mf.simulate(mf.solve(mf.load_problem(path)), 500, 4, **options)
    found = run("simulate", path, *flags, "--market", worse, "--json").json
    assert found["p5"] == list(wanted.percentiles[5])
    assert found["shortfall"] == [None, *wanted.shortfall[1:]]
    assert found["comparison"]["plan"]["ever_short"] == wanted.ever_short
    assert list(found["comparison"]) == ["plan", "constant mix", "buy and hold", "equal weight"]
    text = run("simulate", path, *flags, "--market", worse).text
    assert f"5 {found['p5'][5]:,.0f} {found['p25'][5]:,.0f} {found['median'][5]:,.0f}" in text


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--paths 0", "--paths is 0"),
        ("--paths 10000000000", "above the limit"),
        ("--cost 5", 'Write "5%"'),
        ("--market monthly.toml", 'Give it rebalance = "year"'),
    ],
)
def test_a_mistake_is_named(run, tmp_path, flags, words):
    write(tmp_path, rebalanced(ASSUMED, "month"), "monthly.toml")
    assert run("simulate", write(tmp_path, ASSUMED), *flags.split()).refused(words)


def test_the_tables_stay_whole_at_60_columns(run, tmp_path, monkeypatch):
    monkeypatch.setenv("COLUMNS", "60")
    lines = run("simulate", write(tmp_path, ASSUMED + FLOOR), "--paths", 100).out.splitlines()
    assert max(map(len, lines)) <= 60
    assert sum(line.startswith("─") for line in lines) == 2
