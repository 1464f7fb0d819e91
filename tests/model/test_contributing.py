"""The contributors' worked example, made on a copy of the source just as the page says."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from pytest import approx

from tests.acceptance.worked import DAYS, plant
from tests.cases import write_case

ROOT = Path(__file__).parents[2]
METHODS = {"pha": {}, "benders": {"method": "benders"}, "direct": {"subproblem": "direct"}}
METHODS["extensive"] = {"method": "extensive"}
PROBE = f"""
import json, capexp
from click.testing import CliRunner
from capexp.cli.main import main

found = {{"source": capexp.__file__}}
for case in "held", "missed":
    for name, settings in {METHODS}.items():
        result = capexp.solve(case, workers=1, gap=1e-9, out=f"out/{{case}}", **settings)
        found[f"{{case}} {{name}}"] = result.lower_bound, result.upper_bound
found["operation"] = capexp.evaluate("missed", "out/missed", workers=1).tables["operation"].to_dict("list")
found["costs"] = result.tables["cost_breakdown"].set_index("component").cost.to_dict()
found["warnings"] = result.summary["warnings"]
found["unused"] = list(capexp.solve("unused", workers=1).tables["operation"])
for command in "check missed", "export missed --format lp --workers 1", "report out/missed":
    found[command.split()[0]] = CliRunner().invoke(main, command.split(), catch_exceptions=False).output
print(json.dumps(found))
"""


def follow_the_page(folder):
    """Each block of the example belongs to the file that the page named last. Returns those files."""
    page = (ROOT / "docs" / "contributing.md").read_text("utf-8")
    files = []
    for name, kind, text in re.findall(r"`(capexp/\S+\.py)`|```(diff|python)\n(.*?)```", page, re.DOTALL):
        if name:
            files.append(folder / name)
        elif kind == "python":
            files[-1].write_text(text, "utf-8")
        else:
            lines, source = text.splitlines(keepends=True), files[-1].read_text("utf-8")
            context = "".join(line[1:] for line in lines if line[0] == " ")
            assert source.count(context) == 1
            files[-1].write_text(source.replace(context, "".join(line[1:] for line in lines)), "utf-8")
    return files


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("example")


@pytest.fixture(scope="module")
def found(folder):
    shutil.copytree(ROOT / "capexp", folder / "capexp")
    assert [path.name for path in follow_the_page(folder)] == [
        "fields.py",
        "spinning_reserve.py",
        "registry.py",
    ]
    for name, cost in ("held", 1), ("missed", 0.1):
        write_case(
            folder / name, technologies=[plant(investment_cost=1000, reserve_share=0.2, reserve_cost=cost)]
        )
    write_case(folder / "unused")
    environment = os.environ | {"PYTHONPATH": str(folder)}
    done = subprocess.run(
        [sys.executable, "-c", PROBE], cwd=folder, env=environment, capture_output=True, text=True
    )
    assert not done.returncode, done.stderr
    return json.loads(done.stdout)


def test_the_example_works_under_every_method_and_shows_everywhere(folder, found):
    """A MW costs $1,000. The peak of 100 MW needs 20 in reserve, for an hour on each of 4,380 days."""
    assert Path(found["source"]).resolve().is_relative_to(folder.resolve())
    for method in METHODS:
        assert found[f"held {method}"] == approx([120_000] * 2)
        assert found[f"missed {method}"] == approx([100_000 + 20 * DAYS * 0.1] * 2)
    assert found["operation"]["lacking_reserve_mwh"] == approx([20 * DAYS])
    assert found["costs"]["spinning_reserve"] == approx(20 * DAYS * 0.1)
    assert any("Spinning reserve is missed: 87,600 MWh" in warning for warning in found["warnings"])
    assert "lacking_reserve_mwh" not in found["unused"]
    assert "spinning reserve" in found["check"]
    assert "lacking_reserve(2030,o1,d,h1,gas,north)" in (folder / "export/extensive.lp").read_text()
    assert "Spinning reserve" in (folder / "out/missed/report.html").read_text("utf-8")
