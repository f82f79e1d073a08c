import contextlib

import pytest

from meanfolio import progress


def test_listeners_hear_only_the_ticks_within_their_block():
    outer, inner = [], []
    with progress.listening(outer.append):
        with progress.listening(inner.append):
            progress.tick("both")
        progress.tick("outer")
    progress.tick("nobody")
    assert (outer, inner) == (["both", "outer"], ["both"])


def test_work_that_catches_its_own_errors_can_still_be_cancelled():
    def cancel(doing):
        raise progress.Cancelled

    with (
        pytest.raises(progress.Cancelled),
        progress.listening(cancel),
        contextlib.suppress(Exception),
    ):
        progress.tick("solving")
