import copy
import pickle

import pytest

from meanfolio.errors import InfeasibleError, InputError, Offer, prefixed, worded_for
from meanfolio.messages import COMMAND_LINE, PLAN_FILE, Key, Message, Phrase, Setting, Surface

FLAGS = COMMAND_LINE.with_flags("kind", "percent", "columns", "date_order", "shrinkage", "decimal")


@pytest.mark.parametrize(
    ("term", "library", "file", "command"),
    [
        (Setting("kind", "prices"), 'kind="prices"', 'kind = "prices"', "--kind prices"),
        (Setting("kind"), 'kind="..."', 'kind = "..."', "--kind"),
        (Setting("percent", False), "percent=False", "percent = false", "--no-percent"),
        (Setting("shrinkage", None), "shrinkage=None", 'shrinkage = "none"', "--shrinkage none"),
        (Setting("columns", ["a b"]), 'columns=["a b"]', 'columns = ["a b"]', '--columns "a b"'),
        (Setting("decimal", ","), 'decimal=","', 'decimal = ","', '--decimal ","'),
        (Setting("bound", "exact"), 'bound="exact"', 'bound = "exact"', 'bound = "exact"'),
        (Key("date_order"), "date_order", "date_order", "--date-order"),
        (Phrase("limits", file="[limits]"), "limits", "[limits]", "[limits]"),
        (Phrase("problem", command="plan"), "problem", "problem", "plan"),
    ],
)
def test_each_surface_words_a_term_and_leaves_the_users_text(term, library, file, command):
    text = 'year=2024/kind="x" Tradeoff (date 3) needs limits: '
    built = text + term + "."
    for message in (built, pickle.loads(pickle.dumps(built)), copy.deepcopy(built)):
        assert message == f"{text}{library}."
        assert PLAN_FILE.word(message) == f"{text}{file}."
        assert FLAGS.word(message) == f"{text}{command}."


def test_the_field_is_the_opening_key_and_survives_wrapping_and_a_process_pool():
    form = Surface("form", {"floor.level": "The floor"})
    with pytest.raises(InputError) as caught, worded_for(form), prefixed("plan.toml"):
        raise InputError(Key("floor.level"), " is too high.")
    error = pickle.loads(pickle.dumps(caught.value))
    assert (str(error), error.field) == ("plan.toml: The floor is too high.", "floor.level")
    assert InputError("Choose some with ", Key("columns"), ".").field is None
    assert InputError("Too old.", field="age").field == "age"


def test_an_offer_names_the_field():
    offer = Offer("floor.level", 90.0, date=3)
    error = pickle.loads(pickle.dumps(InfeasibleError(Message("No."), 3, offer)))
    assert (str(error), error.date, error.offer, error.field) == ("No.", 3, offer, "floor.level")
