"""A converter needs only a draft and `write_case`."""

import numpy as np
import pandas as pd

from capexp.convert.draft import Draft
from capexp.convert.write import write_case


def test_a_draft_that_no_network_made_becomes_a_case(tmp_path):
    days = pd.DataFrame({"period": 0, "day": ["calm", "windy"], "weight": [165, 200]})
    draft = Draft([2030], days, np.full(2, 12.0))
    region = draft.add_region("hour")  # the name of a column of the load table
    draft.load[region] += 100
    for site, cost in (("hill", 5), ("coast", 5), ("sea", 9)):
        row = {"site": site, "technology": draft.technology("wind", "plant"), "region": region}
        wind = draft.shaped(site, "availability", np.array([0, 0.1, 0.8, 0.9]), default=1)
        draft.sites["technologies"].append(row | wind | {"investment_cost": cost, "emission_rate": 0})
    settings = {"format": 1, "regions": [region], "periods": [2030], "end_year": 2031, "step_hours": 12}
    settings |= {"name": "test", "discount_rate": 0, "unserved_cost": 1000}

    case, notes = write_case(draft, tmp_path, settings, ["From a test."], None)

    assert (case.config.regions, case.assets.sizes["asset"], notes) == (("hour bus",), 3, [])
    assert (tmp_path / "case.yaml").read_text().startswith("# From a test.\n")
    technologies, sites = (pd.read_csv(tmp_path / f"{table}.csv") for table in ("technologies", "sites"))
    assert technologies["investment_cost"].tolist() == [5]
    assert "emission_rate" not in technologies
    assert sites.set_index("site")["investment_cost"].dropna().to_dict() == {"sea": 9}
    assert pd.read_csv(tmp_path / "profiles.csv").columns.tolist() == ["day", "hour", "hill availability"]
