"""Every command, case and quoted result in the manual, run as it is printed."""

import os
import shutil
from pathlib import Path

import pandas as pd
import pytest

from capexp.cli.main import main
from tests.manual.pages import PAGES, ROOT, Block, blocks_of
from tests.manual.reader import Reader

# The blocks that are not run here, by page and first words, and why. Their capexp commands are still parsed.
NOT_RUN = {
    ("README.md", "pip install"): "installs the package; CI does so with the wheel",
    ("README.md", "make test"): "runs these tests; CI runs both targets",
    ("docs/guides/several-machines.md", "dask scheduler"): "starts servers; tests/solver runs a real cluster",
    ("docs/guides/several-machines.md", "#!/bin/bash"): "needs SLURM, and the page says that it is untested",
    ("cases/texas/README.md", "capexp solve case.yaml"): "is slow; tests/test_texas_case.py solves this case",
    ("cases/texas/README.md", "capexp solve tax-credit.yaml"): "is slow; `make paper` makes these solves",
    (
        "cases/texas/README.md",
        "capexp init",
    ): "needs ERCOT's files; tests/downloads/test_real_files.py runs it",
}
TESTED_ELSEWHERE = {
    "docs/contributing.md"
}  # its example changes the package: tests/model/test_contributing.py
PYPSA_TUTORIAL = "docs/tutorials/from-pypsa.md"
WITH_EXAMPLES = [page for page in PAGES if blocks_of(page) and page not in TESTED_ELSEWHERE]


@pytest.fixture
def follow(tmp_path, monkeypatch):
    """Follows a page from top to bottom in a folder with only the examples, as on a machine with one core."""
    monkeypatch.chdir(tmp_path)
    shutil.copytree(ROOT / "examples", "examples")
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {0}, raising=False)  # workers are slow to start

    def follow_page(page: str) -> Reader:
        reader = Reader()
        for block in blocks_of(page):
            try:
                if any(page == listed and block.text.startswith(start) for listed, start in NOT_RUN):
                    parse_commands(block)
                else:
                    reader.follow(block)
            except Exception as error:
                error.add_note(f"in the block at {page}:{block.line}")
                raise
        return reader

    return follow_page


def parse_commands(block: Block) -> None:
    for words in block.commands():
        if "capexp" in words[:2]:  # the second word after a shell's `exec`
            name, *arguments = words[words.index("capexp") + 1 :]
            context = main.make_context("capexp", [name])
            main.get_command(context, name).make_parser(context).parse_args(arguments)


@pytest.mark.parametrize("page", [page for page in WITH_EXAMPLES if page != PYPSA_TUTORIAL])
def test_the_page_runs_as_printed(follow, page):
    follow(page)


def test_the_pypsa_tutorial_goes_from_a_network_to_a_report_and_back(follow):
    from capexp.convert.pypsa_library import using_pypsa

    with using_pypsa():
        reader = follow(PYPSA_TUTORIAL)

    assert "warning" not in reader.transcript
    assert len(pd.read_csv("results/scenario_costs.csv")) == 8
    assert "carbon tax" in Path("results/report.html").read_text("utf-8")
    plan = reader.variables["plan"]
    planned = pd.read_csv("results/investments.csv").query("scenario == 1 and period == 2040")
    capacity = pd.concat([plan.c[name].static.p_nom for name in ("Generator", "StorageUnit", "Link")])
    assert capacity[planned.site].tolist() == pytest.approx(planned.capacity_mw.tolist())
    assert capacity["old gas"] == 0 < capacity["wind"]
    assert plan.objective == pytest.approx(plan.meta["capexp"]["dispatch_cost"], rel=1e-6)


@pytest.mark.parametrize(("page", "start"), NOT_RUN)
def test_each_exception_names_one_block(page, start):
    assert sum(block.text.startswith(start) for block in blocks_of(page)) == 1


@pytest.mark.parametrize(
    "block",
    [
        Block("text", "an unchecked claim", None, 1),
        Block("sh", "make coffee", None, 1),
        Block("sh", "capexp check nowhere", None, 1),
        Block("csv", "a,b\n1,2\n", None, 1),
        Block("csv excerpt", "name,cost\nwind,1.24\n", "costs.csv", 1),
        Block("csv excerpt", "name,cost\ngas,1.23\n", "costs.csv", 1),
        Block("text output", "cost 1.2", None, 1),
    ],
)
def test_a_block_that_is_wrong_or_untested_fails(tmp_path, monkeypatch, block):
    monkeypatch.chdir(tmp_path)
    reader = Reader()
    reader.follow(Block("csv", "name,cost\nwind,1.234\ngas,5\n", "costs.csv", 1))
    reader.follow(Block("csv excerpt", "name,cost\nwind,1.23\n", "costs.csv", 1))
    reader.follow(Block("python", "print('cost   1.234')", None, 1))
    reader.follow(Block("text output", "cost 1.234", None, 1))
    with pytest.raises(AssertionError):
        reader.follow(block)
