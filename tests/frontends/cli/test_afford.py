import pytest
from support.plan_files import ASSUMED, edited, write

GOAL = edited(ASSUMED, ("target_mean = 125_000", "reach = 150_000")) + "[limits]\n"
SAVING = '[[cash_flows]]\nname = "saving"\namount = 100\nevery = "month"\n'
TRIP = '[[cash_flows]]\nname = "trip"\namount = -5_000\nyear = 2\n'


def chance(run, tmp_path, text):
    return run("plan", write(tmp_path, text, "again.toml"), "--json").json["objective"]


def test_the_amount_gives_the_chance_and_a_little_less_does_not(run, tmp_path):
    text = 'inflation = "2%"\n' + GOAL + TRIP + SAVING + 'growth = "3%"\nindexed = false\n'
    run("plan", write(tmp_path, text), "--save", "plan.json")
    found = run("afford", "plan.json", "--chance", "80%", "--flow", "Saving", "--json").json
    enough, less = (
        chance(run, tmp_path, edited(text, ("= 100\n", f"= {share * found['amount']}\n")))
        for share in (1, 0.99)
    )
    assert less < 0.8 <= enough == pytest.approx(found["chance"], abs=1e-4)


def test_a_plan_with_no_flow_is_told_what_it_may_take_out(run, tmp_path):
    text = edited(GOAL, ("150_000", "50_000"))
    said = run("afford", write(tmp_path, text)).text
    assert said.startswith("For a 90% chance of 50,000 in year 5, you may take out ")
    amount = said.partition("with amount = ")[2].split()[0]
    flow = f'[[cash_flows]]\namount = {amount}\nevery = "year"\n'
    assert 0.9 <= chance(run, tmp_path, text + flow) < 0.902


def test_it_says_when_the_floor_sets_the_amount(run, tmp_path):
    floor = '[floor]\nlevel = 145_000\nprobability = "5%"\nyears = "last"\n'
    said = run("afford", write(tmp_path, GOAL + SAVING + floor), "--chance", "20%").text
    assert "It is the floor that takes this much" in said


@pytest.mark.parametrize(
    ("text", "flags", "words"),
    [
        (ASSUMED, "", "Make its objective reach ="),
        (GOAL + SAVING + TRIP, "", "'saving' and 'trip'. Name the one to change with --flow."),
        (GOAL + SAVING, "--flow savings", "Did you mean 'saving'?"),
        (GOAL, "--chance 90", 'Write "90%" or 0.9'),
        (GOAL, "--chance 100%", "strictly between 0 and 1"),
    ],
)
def test_a_mistake_is_named(run, tmp_path, text, flags, words):
    assert run("afford", write(tmp_path, text), *flags.split()).refused(words)


def test_a_floor_that_caps_a_withdrawal_is_not_said_to_take_it(run, tmp_path):
    floor = '[floor]\nlevel = 45_000\nprobability = "5%"\nyears = "last"\n'
    text = edited(GOAL, ("150_000", "40_000")) + floor
    said = run("afford", write(tmp_path, text), "--chance", "80%").text
    assert said.startswith("For an 80% chance") and "you could take out more" in said
