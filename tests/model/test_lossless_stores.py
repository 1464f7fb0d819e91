"""An interior point fills and empties a lossless store at once, which must not show as energy discharged."""

import numpy as np
import pytest

import capexp
from capexp.solver.dispatch.extraction import extract_day
from tests.acceptance.worked import battery
from tests.cases import write_case


@pytest.mark.parametrize(
    ("columns", "shown"),
    [
        ({}, (0, 2)),
        ({"discharge_cost": 4, "charge_cost": -4}, (0, 2)),
        ({"discharge_cost": -1}, (3, 5)),
        ({"efficiency": 0.9}, (3, 5)),
        ({"ramp_rate": 0.5}, (3, 5)),
    ],
)
def test_only_the_net_is_kept_where_nothing_else_counts(tmp_path, columns, shown):
    template = extract_day(capexp.load_case(write_case(tmp_path, storage=[battery(**columns)])))[0]
    values = np.zeros((1, template.matrix.shape[1]))
    at = [template.columns[name][0, 0] for name in ("charge", "discharge")]
    values[0, at] = 3, 5
    assert tuple(template.netted(values)[0, at]) == shown
