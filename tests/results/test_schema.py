"""The declarations and the reference against what the commands really write."""

import re
import runpy
from pathlib import Path

import pandas as pd
import pytest

import capexp
from capexp.case.config import Config
from capexp.results import schema
from capexp.results.read_table import read_table
from tests.results.fork import write_fork

REFERENCE = runpy.run_path(str(Path(__file__).parents[2] / "docs" / "generate_results.py"))


def test_the_reference_has_every_key_and_column_that_is_written(tmp_path):
    def keys(name):
        return {key for names in REFERENCE[name] for key in names.split()}

    case = write_fork(tmp_path, policy="group,carbon_cap,carbon_buyout\nnorth,1,1")
    ranges = capexp.ranges(case, by_region=True, save_plans=True, workers=1)
    evaluation, value = capexp.evaluate(case, ranges), capexp.value(case, method="extensive")
    assert set(ranges.summary) == keys("SUMMARY")
    assert set(ranges.summary["case"]) - set(Config.model_fields) == keys("CASE")
    assert set(ranges.summary["ranges"]) == keys("RANGES")
    assert (set(evaluation.summary), set(value.summary)) == (keys("EVALUATION"), keys("VALUE"))
    described = set(re.findall(r"(?m)^\| `(\w+)` \|", REFERENCE["page"]()))
    written = {name for run in (ranges, evaluation, value) for table in run.tables.values() for name in table}
    assert written - described == {"demand"}  # the event


def test_the_writer_orders_and_types_columns_and_puts_others_last():
    frame = pd.DataFrame({"cost": [-0.0], "event": "01", "probability": 1, "scenario": 1.0}, index=[7])
    written = schema.SCENARIO_COSTS.laid_out(frame)
    assert written.to_csv() == ",scenario,probability,cost,event\n0,1,1.0,0.0,01\n"
    assert (
        list(schema.COST_BREAKDOWN.laid_out(frame.assign(period=1, component="a")))
        == schema.COST_BREAKDOWN.names
    )
    with pytest.raises(KeyError, match="cost"):
        schema.SCENARIO_COSTS.laid_out(frame.drop(columns="cost"))


def test_a_column_of_a_later_release_gets_its_value_and_a_further_meter_is_a_number(tmp_path):
    (tmp_path / "generation.csv").write_text("period,kind,technology,region,energy_mwh\n2030,storage,1,NA,5")
    assert read_table(tmp_path, schema.GENERATION).iloc[0].tolist() == [2030, "storage", "1", "NA", 5, ""]
    first = [column.name for column in schema.OPERATION.columns if column.is_required]
    pd.DataFrame(1, [0], [*first, "starts"]).to_csv(tmp_path / "operation.csv", index=False)
    operation = read_table(tmp_path, schema.OPERATION)
    assert operation.starts.dtype == float and "loss_mwh" not in operation
