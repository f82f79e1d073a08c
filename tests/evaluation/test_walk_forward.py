"""The study in examples/, on invented histories."""

import runpy
from pathlib import Path

import numpy as np
from support.histories import returns, write

EXAMPLE = Path(__file__).parents[2] / "examples" / "walk_forward.py"


def test_the_study_reports_every_case(tmp_path, capsys):
    annual = returns(40, ("stocks", "treasuries", "corporate_bonds"), "year") + 0.03
    monthly = returns(480, ("Food", "Steel")) + 0.003
    files = [
        write(tmp_path, annual.assign(bills=np.linspace(0.01, 0.04, 40)).to_csv(), "annual.csv"),
        write(tmp_path, monthly.to_csv(), "industries.csv"),
    ]
    runpy.run_path(str(EXAMPLE))["main"](list(map(str, files)))
    sections = capsys.readouterr().out.split("### ")[1:]
    assert len(sections) == 4
    for section in sections:
        assert "2015 to 2015: 0 infeasible, 0 unsolved" in section
        assert section.count("| plan |") == section.count("| constant mix |") == 2
    grown = (1 + annual[30:].mean(axis=1)).prod()
    assert f"| 0.00% | equal weight | {grown:.2f} |" in sections[0]
