"""Plan files: a problem written in TOML, in years and yearly rates.

`document` parses the text, `schema` checks every key, and `loading` converts the tables to a
`Problem`. In between, `overrides` can change keys, for a list of clients or a form.
"""

from meanfolio.planfile.document import Parsed, parse_document, read_document
from meanfolio.planfile.loading import (
    PlanFile,
    load_problem,
    offer_in_file,
    plan_file_of,
    read_plan_file,
)
from meanfolio.planfile.overrides import check_key, with_keys
from meanfolio.planfile.sources import Sources

__all__ = [
    "Parsed",
    "PlanFile",
    "Sources",
    "check_key",
    "load_problem",
    "offer_in_file",
    "parse_document",
    "plan_file_of",
    "read_document",
    "read_plan_file",
    "with_keys",
]
