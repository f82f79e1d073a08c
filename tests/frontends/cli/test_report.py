import pytest
from support.plan_files import ASSUMED, ESTIMATED, edited, write, write_prices, write_yields


def test_the_page_lies_beside_the_plan_and_has_its_notes(run, tmp_path):
    write_yields(tmp_path)
    write(tmp_path, edited(ASSUMED, ('"3%"', '{ history = "yields.csv" }')))
    result = run("report", "plan.toml", "--paths", 1234, "--seed", 4321)
    text = (tmp_path / "plan.html").read_text(encoding="utf-8")
    assert result.out == f"{tmp_path / 'plan.html'}\n"
    assert all(words in text for words in ["1,234", "4321", "the last yield in yields.csv"])


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("-o plan.toml", "would overwrite"),
        ("-o prices.csv", "would overwrite"),
        ("-o nowhere/page.html", "in a folder that exists"),
        ("--paths 0", "--paths is 0"),
    ],
)
def test_a_mistake_is_named(run, tmp_path, flags, words):
    write_prices(tmp_path)
    assert run("report", write(tmp_path, ESTIMATED), *flags.split()).refused(words)
