import pytest
from support.planner import serving


@pytest.fixture(scope="session")
def planner():
    with serving() as client:
        yield client


@pytest.fixture
def quick(planner):
    """The saver's form with a plan that is solved exactly, and so at once."""
    form = planner.start("saver")
    form["fields"] |= {"limits": "", "floor": "", "objective": "target_mean"}
    form["fields"] |= {"objective.target_mean": "320,000", "years": "65", "age": "45"}
    return form
