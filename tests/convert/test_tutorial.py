"""The tutorial, run as it is printed."""

import re
import shlex
from pathlib import Path

import pandas as pd
from pytest import approx

TUTORIAL = Path(__file__).parents[2] / "docs" / "pypsa-tutorial.md"


def test_the_tutorial_goes_from_a_network_to_a_report_and_back(run):
    names = {}
    for language, text in re.findall(r"```(\w+)\n(.*?)```", TUTORIAL.read_text("utf-8"), re.DOTALL):
        if language == "python":
            exec(text, names)
        elif language == "csv":
            Path("study/scenarios.csv").write_text(text)
        for line in text.splitlines() if language == "sh" else ():
            words = shlex.split(line)[1:]
            result = run(*words, *["--workers", 1] * (words[0] == "solve"))
            assert result.exit_code == 0, result.output
            assert "warning" not in result.stderr

    assert len(pd.read_csv("results/scenario_costs.csv")) == 8
    assert "carbon tax" in Path("results/report.html").read_text("utf-8")
    plan = names["plan"]
    planned = pd.read_csv("results/investments.csv").query("scenario == 1 and period == 2040")
    capacity = pd.concat([plan.c[name].static.p_nom for name in ("Generator", "StorageUnit", "Link")])
    assert capacity[planned.site].tolist() == approx(planned.capacity_mw.tolist())
    assert capacity["old gas"] == 0 < capacity["wind"]
    assert plan.objective == approx(plan.meta["capexp"]["dispatch_cost"], rel=1e-6)
