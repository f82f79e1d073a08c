"""The command line, run in this process."""

import json
from typing import NamedTuple

from meanfolio.cli import main


class Result(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def text(self):
        """Standard output, however it was wrapped and aligned."""
        assert self.code == 0, self.err
        return " ".join(self.out.split())

    @property
    def json(self):
        def refuse(constant):
            raise AssertionError(f"{constant} is not JSON")

        assert self.code == 0, self.err
        return json.loads(self.out, parse_constant=refuse)

    def refused(self, words, code=2):
        assert (self.code, self.out) == (code, ""), self.err
        return words in self.err


def runner(capsys):
    def run(*arguments):
        code = main([str(argument) for argument in arguments])
        return Result(code, *capsys.readouterr())

    return run
