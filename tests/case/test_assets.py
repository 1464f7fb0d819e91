import numpy as np
import pytest

THREE = {"periods": [2030, 2040, 2050], "end_year": 2055}
REGIONS = {"regions": ["north", "south"]}
LOAD = "day,hour,north,south\nd,1,1,1\nd,2,1,1"
EXISTING = "technology,region,build_year,mw\n"


def gas(**cells):
    costs = {"investment_cost": 1000, "maintenance_cost": 10, "generation_cost": 2}
    return [{"technology": "gas", "lifetime": 100} | costs | cells]


def flags(array):
    return ["".join("x" if flag else "." for flag in row) for row in array.values]


@pytest.mark.parametrize(
    ("retirement", "retirable"),
    [
        ("end_of_period", ["...", "x..", ".x.", "...", "..."]),
        ("immediate", ["x..", "xx.", "..x", "..x", "..."]),
    ],
)
def test_vintages(load, retirement, retirable):
    rows = "gas,north,2020,1\ngas,north,2020,2\ngas,north,2030,4\ngas,north,2045,8\ngas,north,2015,16"
    case = load(THREE | {"retirement": retirement}, technologies=gas(lifetime=15), existing=EXISTING + rows)
    vintages = case.vintages
    assert vintages.build_year.values.tolist() == [2020, 2030, 2040, 2045, 2050]
    assert vintages.existing.values.tolist() == [3, 4, 0, 8, 0]
    assert vintages.decided.values.tolist() == [-1, 0, 1, -1, 2]
    assert flags(vintages.in_service) == ["x..", "xx.", ".xx", "..x", "..x"]
    assert flags(vintages.expires) == ["x..", ".x.", "..x", "...", "..."]
    assert flags(vintages.retirable) == retirable
    gains, ignored = case.warnings
    assert "gas decided in 2030 runs up to 5 years beyond" in gains
    assert "ignored 16 MW of plants already past their lifetime in 2030 (row 6)" in ignored


def test_discounting(load):
    config = {"periods": [2030, 2032], "end_year": 2035, "discount_rate": 0.25}
    assert load(config).periods.discount.values == pytest.approx([1, 0.64])
    assert load(config).periods.yearly_weight.values == pytest.approx([2, 0.64 * 3])
    yearly = load(config | {"discounting": "yearly"}).periods.yearly_weight.values
    assert yearly == pytest.approx([1 + 0.8, 0.64 * (1 + 0.8 + 0.64)])
    annuity = load(config | {"end_effects": "annuity"}, technologies=gas(lifetime=3)).assets.annuity.values
    assert annuity[0] == pytest.approx([(2.44 + 0.512 + 0.4096) / 2.44, 1])


def test_annuity_and_lead_time_of_every_kind(load):
    case = load(
        THREE | REGIONS | {"end_effects": "annuity"},
        load=LOAD,
        technologies=gas(lifetime=30, lead_time=3),
        storage="technology,hours,efficiency,investment_cost,lifetime,energy_cost\ndam,9,1,1,,\ncell,0,1,1,8,7",
        lines="from,to,investment_cost,economic_life,existing_mw\nsouth,north,1,50,40",
    )
    assets = case.assets
    assert assets.technology.values[::2].tolist() == ["gas", "cell", "dam", "cell", "line"]
    assert assets.energy_asset.values.tolist() == [-1, -1, 6, 7, -1, -1, -1, -1, -1]
    assert (assets.region.values[-1], assets.to_region.values[-1]) == (1, 0)
    assert assets.max_build.values[0].tolist() == [np.inf, np.inf, 0]
    cell = [10 / 8, 10 / 8, 5 / 8]
    expected = [[15 / 30, 5 / 30, 1], cell, [1, 1, 1], cell, [25 / 50, 15 / 50, 5 / 50]]
    assert assets.annuity.values[::2] == pytest.approx(np.array(expected))
    assert case.nodes.investment_cost.values[0, 6] == 7
    assert not case.vintages.retirable.values[case.vintages.asset_index.values >= 4].any()
    assert case.vintages.existing.values[-3:].tolist() == [40, 0, 0]
    assert case.warnings == ()


def test_the_tightest_limit_holds(load):
    limits = """technology,region,period,max_build_mw,min_build_mw,max_total_mw
        gas,south,2040,90,5,\ngas,,,50,,\ngas,north,,20,,\ngas,,2040,,7,300\ngas,south,,,,200"""
    assets = load(THREE | REGIONS, load=LOAD, limits=limits).assets
    assert assets.max_build.values.tolist() == [[20, 20, 20], [50, 50, 50]]
    assert assets.min_build.values.tolist() == [[0, 7, 0], [0, 7, 0]]
    assert assets.max_total.values.tolist() == [[np.inf, 300, np.inf], [200, 200, 200]]


def test_a_period_wins_then_a_region_then_the_greatest_age(load):
    costs = """parameter,technology,region,period,from_age,value
        generation_cost,gas,,2040,,5\ngeneration_cost,gas,south,,,4
        maintenance_cost,gas,,,20,30\nmaintenance_cost,gas,,,10,20
        maintenance_cost,gas,south,,,11\nmaintenance_cost,gas,,2040,10,99"""
    case = load(THREE | REGIONS, load=LOAD, costs=costs)
    assert case.nodes.generation_cost.values.T.tolist() == [[2, 5, 2], [4, 5, 4]]
    maintenance = case.vintages.maintenance_cost.values
    assert maintenance[0].tolist() == [10, 99, 30]
    assert maintenance[1, 1:].tolist() == [10, 20]
    assert maintenance[3].tolist() == [11, 99, 11]


STORAGE, LINES = "technology,hours,efficiency,investment_cost", "from,to,investment_cost"


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"technologies": gas() * 2}, "row 3: duplicate of row 2"),
        ({"technologies": gas(lifetime=0), "existing": EXISTING + "gas,north,2030,1"}, "column lifetime"),
        ({"technologies": None, "existing": EXISTING + "gas,north,2030,1"}, "no such file"),
        ({"storage": STORAGE + "\nGAS,1,1,1"}, "also in the technologies table"),
        ({"storage": STORAGE + "\ncell,0,1,1"}, "could store nothing"),
        ({"storage": STORAGE + "\ncell,1,81,1"}, "column efficiency"),
        ({"lines": LINES + "\nnorth,north,1"}, "two different regions"),
        ({"lines": LINES + "\nnorth,south,1\nsouth,north,1"}, "duplicate of row 2"),
        ({"existing": EXISTING + "gas,nort,2030,1"}, "did you mean 'north'"),
        ({"limits": "technology,period,max_build_mw\ngas,2035,1"}, "no period starts in 2035"),
        ({"limits": "technology,regon,max_build_mw\ngas,north,1\ngas,south,1"}, "did you mean 'region'"),
        ({"limits": "technology,max_build_mw\ngas,"}, "column max_build_mw: is blank"),
        ({"costs": "parameter,technology,from_age,value\ninvestment_cost,gas,5,1"}, "only to maintenance"),
        ({"costs": "parameter,technology,value" + "\ninvestment_cost,gas,1" * 2}, "duplicate"),
        ({"limits": "technology,max_build_mw,min_build_mw\ngas,5,\ngas,,6"}, "max_build_mw of 5 in row 2"),
        (
            {"limits": "technology,min_build_mw\ngas,1", "technologies": gas(lead_time=1)},
            "never be in service",
        ),
        (
            {
                "limits": "technology,min_build_mw,max_total_mw\ngas,3,9",
                "existing": EXISTING + "gas,south,2000,1",
                "technologies": gas(retirable="no"),
            },
            "gas in south that cannot be retired by then come to 10 MW in 2050",
        ),
        (
            {"lines": LINES + ",existing_mw,max_total_mw\nnorth,south,1,5,4"},
            "lines.csv, row 2, column max_total",
        ),
        ({"technologies": gas(retirement_cost=-1101)}, "scrapping it in 2030 earns $1 per MW"),
        ({"technologies": gas(maintenance_cost=-41)}, "keeping it to the end earns $25 per MW"),
        ({"lines": LINES + "\nnorth,south,-1"}, "set a limit with max_build_mw for this line"),
        ({"storage": STORAGE + ",energy_cost\ncell,1,1,1,-2"}, "earns $2 per MWh"),
        (
            {
                "technologies": gas(retirement_cost=-1101),
                "limits": "technology,period,max_total_mw\ngas,2050,5",
            },
            "scrapping it in 2030",
        ),
        (
            {
                "technologies": gas(retirement_cost=-500),
                "scenarios": "event,period,revealed,outcome,probability,parameter,factor\n"
                "e,2030,after,cheap,0.01,investment_cost,0.1\ne,2030,after,usual,0.99,,",
            },
            "earns $300 per MW",
        ),
    ],
)
def test_one_mistake_is_one_fault(faults, tables, words):
    [fault] = faults(THREE | REGIONS, load=LOAD, **tables)
    assert words in fault


@pytest.mark.parametrize(
    "tables",
    [
        {"technologies": gas(retirement_cost=-1100)},
        {"technologies": gas(investment_cost=-5000), "limits": "technology,max_build_mw\ngas,5"},
        {"technologies": gas(investment_cost=-5000), "limits": "technology,max_total_mw\ngas,5"},
    ],
)
def test_negative_costs_are_legal_when_they_cannot_pay_without_limit(load, tables):
    nodes = load(THREE, **tables).nodes
    assert min(nodes.investment_cost.values.min(), nodes.retirement_cost.values.min()) < 0


def test_a_lead_time_beyond_the_horizon_is_explained(load):
    [warning] = load(THREE, technologies=gas(lead_time=21)).warnings
    assert "row 2: gas can never be built" in warning


def test_a_row_of_totals_is_pointed_out(load):
    [warning] = load(technologies=gas() + gas(technology="Total")).warnings
    assert "row 3: this row is read as a technology" in warning


def test_parallel_lines_are_to_be_named_not_removed(faults):
    lines = "from,to,investment_cost,existing_mw\nnorth,south,1,40\nsouth,north,1,60"
    [fault] = faults(REGIONS, load=LOAD, lines=lines)
    assert "row 3" in fault and "give each a `name`" in fault and "remove" not in fault
