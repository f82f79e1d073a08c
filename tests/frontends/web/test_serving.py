"""The server from outside: its guards, the files that it may read, and its answers."""

import json
import re
import tomllib

import pytest
from support.command import runner
from support.planner import MARKUP, prices, serving

import meanfolio as mf
from meanfolio.frontends.web import guards, shelf


@pytest.mark.parametrize(
    ("method", "path", "headers", "status"),
    [
        ("GET", "/", {}, 200),
        ("GET", "/", {"Host": "localhost:{port}"}, 200),
        ("GET", "/", {"Host": "elsewhere.invalid:{port}"}, 400),
        ("GET", "/static/planner.js", {"Host": "127.0.0.1"}, 400),
        ("GET", "/static/../serving.py", {}, 404),
        ("GET", "/answer", {}, 405),
        ("POST", "/start/saver", {"Origin": "http://127.0.0.1:{port}"}, 200),
        ("POST", "/start/saver", {"Origin": "http://elsewhere.invalid"}, 403),
        ("POST", "/start/saver", {"Origin": "http://127.0.0.1:1"}, 403),
        ("POST", "/start/saver", {"Origin": "null"}, 403),
        ("POST", "/answer", {"Content-Length": str(guards.MAX_FORM_BYTES + 1)}, 413),
        ("POST", "/upload", {"Content-Length": str(guards.MAX_UPLOAD_BYTES + 1)}, 413),
        ("POST", "/upload", {"Transfer-Encoding": "chunked"}, 411),
    ],
)
def test_who_is_answered_and_under_which_policy(planner, method, path, headers, status):
    headers = {name: value.format(port=planner.port) for name, value in headers.items()}
    body = "{}" if method == "POST" and status in (200, 403) else None
    with planner.request(method, path, body, **headers) as response:
        policy = response.getheader("Content-Security-Policy")
        assert response.status == status
        assert policy.startswith("default-src 'none'; script-src 'self';")


@pytest.mark.parametrize("body", [b"", b"[1", b'{"fields": {"a": 1}}', {"assets": [{}] * 51}])
def test_what_is_no_form_is_refused(planner, body):
    with planner.stream("/answer", body) as response:
        assert response.status == 400 and b"cannot be read" in response.read()


def test_a_busy_port_and_a_bad_file_are_told_in_the_terminal(planner, capsys, tmp_path):
    run = runner(capsys)
    assert run("serve", "--port", planner.port, "--no-browser").refused("--port 0")
    assert run("serve", "--port", 99_999, "--no-browser").refused("from 0 to 65535")
    (tmp_path / "plan.toml").write_text("welth = 5")
    assert run("serve", tmp_path / "plan.toml", "--no-browser").refused("Did you mean 'wealth'")


def test_only_the_files_that_the_plan_named_are_read(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("named.csv", "other.csv"):
        (tmp_path / name).write_bytes(prices())
    (tmp_path / "plan.toml").write_text(
        "wealth = 1\nyears = 2\nobjective.tradeoff = 1\n"
        'market = { risk_free_rate = 0.01, history = "named.csv" }'
    )
    with serving(tmp_path / "plan.toml") as planner:
        form = planner.start("file")
        first = planner.outcome("/answer", form)["parts"]["holdings"]
        (tmp_path / "named.csv").write_bytes(prices(seed=1))
        assert planner.outcome("/answer", form)["parts"]["holdings"] != first
        for written in ("other.csv", str(tmp_path / "other.csv"), "x/../other.csv"):
            asked = form | {"fields": form["fields"] | {"file": written}}
            assert "has not been given other.csv" in planner.outcome("/answer", asked)["error"]
        form["fields"]["market.risk_free_rate"] = ""
        rates = 'market.risk_free_rate.history = "other.csv"'
        form["kept"] = [{"key": "market.risk_free_rate", "toml": rates}]
        assert "has not been given other.csv" in planner.outcome("/answer", form)["error"]
    assert {path.name for path in tmp_path.iterdir()} == {"named.csv", "other.csv", "plan.toml"}


def test_old_uploads_are_forgotten(monkeypatch):
    monkeypatch.setattr(shelf, "MAX_HELD_BYTES", 5)
    held = shelf.Shelf()
    tokens = {"old": held.put(b"old"), "new": held.put(b"new")}
    assert held.upload("new", tokens).content == b"new"
    with pytest.raises(mf.InputError, match="Drop that file"):
        held.upload("old", tokens)


def test_a_dropped_history_gives_the_same_plan_on_the_command_line(
    planner, quick, tmp_path, capsys
):
    dropped = planner.drop(quick, "prices.csv", prices())
    assert "compare.60/40" in dropped["notice"]
    form = dropped["form"]
    assert [row["name"] for row in form["assets"]] == ["north", "south"]
    assert "prices" in planner.outcome("/answer", form)["parts"]["guesses"]

    (tmp_path / "prices.csv").write_bytes(prices())
    for what in ("plan-file", "saved-plan"):
        got = planner.outcome(f"/download/{what}", form)
        (tmp_path / got["file"]).write_text(got["text"], encoding="utf-8")
    run = runner(capsys)
    solved, saved = (run("plan", tmp_path / f"my-savings.{x}", "--json") for x in ("toml", "json"))
    assert solved.json["holdings"] == saved.json["holdings"]


def test_a_dropped_table_of_assumptions_is_known_for_one(planner, quick):
    table = b"Asset,Return,Volatility,Shares,Gilts\nShares,7%,16%,1,\nGilts,4%,6%,0.2,1\n"
    form = planner.drop(quick, "forecasts.csv", table)["form"]
    assert form["fields"]["file.key"] == "assumptions"
    assert "Gilts" in planner.outcome("/answer", form)["parts"]["holdings"]


def test_a_file_that_is_no_table_leaves_the_form_alone(planner, quick):
    got = planner.drop(quick, "statement.pdf", b"%PDF-1.4")
    assert "not a table" in got["error"] and "form" not in got


def test_limits_follow_their_assets_into_a_new_file_or_are_said_to_go(planner, quick):
    typed(quick, {"assets.0.name": "north", "assets.0.max_weight": "60"})
    dropped = planner.drop(typed(quick, {"assets.1.min_weight": "10"}), "prices.csv", prices())
    assert dropped["form"]["assets"] == [{"name": "north", "max_weight": "60"}, {"name": "south"}]
    assert "the limits on bonds" in dropped["notice"]


def test_an_opened_plan_file_asks_for_its_history(planner, quick):
    text = "wealth = 1\nyears = 2\nobjective.tradeoff = 1\nmarket.risk_free_rate = 0.01\n"
    text += "market.history = 'data\\prices.csv'\nmarket.shrinkage = 'none'"
    form = planner.drop(quick, "mine.toml", text.encode("utf-16"), job="open")["form"]
    assert planner.outcome("/answer", form)["place"] == "file"
    form = planner.drop(form, "prices.csv", prices())["form"]
    assert planner.outcome("/answer", form)["done"] and form["kept"][0]["key"] == "market.shrinkage"
    assert "mine.toml" in planner.drop(form, "mine.toml", b"wealth = ", job="open")["error"]


def typed(form, texts):
    for place, text in texts.items():
        found = re.fullmatch(r"(flows|assets)\.(\d+)\.(.+)", place)
        entries = form[found[1]][int(found[2])] if found else form["fields"]
        entries[found[3] if found else place] = text
    return form


@pytest.mark.parametrize(
    ("place", "text", "words"),
    [
        ("wealth", "", "Fill this in"),
        ("wealth", "lots", "Type an amount"),
        ("wealth", "-5", "“Wealth today” is -5"),
        ("years", "40", "after age 45"),
        ("years", "65.5", "length in years is 20.5"),
        ("rebalance", "day", "limit of 1,200"),
        ("flows.0.from_year", "70", "at age 65"),
        ("assets.1.volatility", "-7", "negative"),
        ("assets.1.with.0", "2", "between -1 and 1"),
        ("assets.1.name", "stocks", "name of its own"),
    ],
)
def test_an_error_names_its_field(planner, quick, place, text, words):
    got = planner.outcome("/answer", typed(quick, {place: text}))
    assert got["place"] == place and words in got["error"] and not got["parts"]


SHORT = {
    "saver": {"years": "48"},
    "retiree": {
        "years": "68",
        "wealth": "175,000",
        "floor.reserve": "60,000",
        "objective.spend.want": "60,000",
    },
    "pension": {"years": "3", "objective.target_mean": "90"},
}


@pytest.mark.parametrize(
    ("who", "place", "text"),
    [
        ("saver", "floor.level", "900,000"),
        ("retiree", "floor.reserve", "5m"),
        ("retiree", "objective.spend.need", "50,000"),
        ("pension", "floor.level", "130"),
    ],
)
def test_what_is_offered_for_the_impossible_works(planner, who, place, text):
    form = typed(planner.start(who), SHORT[who] | {place: text})
    offer = planner.outcome("/answer", form)["offers"][0]
    assert "text" in planner.outcome("/download/saved-plan", typed(form, offer["texts"]))


def test_the_amount_that_it_would_take_gives_that_chance(planner):
    form = typed(planner.start("saver"), {"years": "55", "floor": "", "chance": "80", "flow": "0"})
    offer = planner.outcome("/afford", form)["offers"][0]
    text = planner.outcome("/download/plan-file", typed(form, offer["texts"]))["text"]
    assert tomllib.loads(text)["cash_flows"][0]["amount"] > 600
    assert dict(planner.outcome("/answer", form)["parts"])["answer"].count("80%") == 1


def test_names_stay_text(planner, quick):
    texts = {"name": MARKUP, "assets.0.name": MARKUP, "flows.0.name": MARKUP}
    form = typed(quick, texts) | {"kept": []}
    parts = planner.outcome("/answer", form)["parts"]
    assert "&lt;img" in parts["holdings"] and "<img" not in json.dumps(parts)
    assert planner.outcome("/download/plan-file", form)["file"] == "img-src-x-onerror-alert-1.toml"
