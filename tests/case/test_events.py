import numpy as np
import pytest

TWO = {"periods": [2030, 2040], "end_year": 2050}
HEADER = "event,period,revealed,given,outcome,probability,parameter,technology,region,factor,value\n"
EMITTER = (
    "technology,lifetime,investment_cost,maintenance_cost,generation_cost,emission_rate\ngas,99,9,9,9,0.4"
)


def events(*rows):
    """Rows may leave out their last cells."""
    return HEADER + "\n".join(row + "," * (10 - row.count(",")) for row in rows)


def test_a_tree_with_an_event_on_one_branch(load):
    case = load(
        TWO,
        scenarios=events(
            "tax,2040,before,Fuel = LOW,yes,0.3,generation_cost,gas,,2",
            "tax,2040,before,fuel=low,no,0.7",
            "fuel,2030,after,,low,0.4",
            "fuel,2030,after,,high,0.6,generation_cost,,,1.5",
            "fuel,2030,after,,never,0",
            "growth,2040,after,,trend,1,load,,,1.25",
        ),
    )
    assert list(case.outcomes) == ["fuel", "tax", "growth"]
    assert case.outcomes[["fuel", "tax"]].to_numpy().tolist() == [["high", ""], ["low", "no"], ["low", "yes"]]
    assert case.tree.probability == pytest.approx([0.6, 0.28, 0.12])
    assert case.tree.decisions.tolist() == [[0, 1], [0, 2], [0, 3]]
    assert case.tree.nodes.tolist() == [[0, 2], [1, 3], [1, 4]]
    assert case.nodes.generation_cost.values.ravel().tolist() == [3, 2, 3, 2, 4]
    assert case.nodes.load_factor.values.ravel().tolist() == [1, 1, 1.25, 1.25, 1.25]


def test_conditions_order_events_and_add_to_rows_without_one(load):
    case = load(
        scenarios=events(
            *[f"z,2030,before,,{outcome},0.333" for outcome in "123"],
            "a,2030,before,,x,0.5,load,,,2",
            "a,2030,before,,y,0.5",
            "a,2030,before,z=2,x,0.5,load,,north,3",
        )
    )
    assert list(case.outcomes) == ["z", "a"]
    assert case.tree.probability == pytest.approx([1 / 6] * 6)
    assert case.tree.decisions.ravel().tolist() == [0, 1, 2, 3, 4, 5]
    assert case.nodes.load_factor.values.ravel().tolist() == [2, 1, 6, 1, 2, 1]


def test_what_each_factor_reaches(load):
    effects = ["investment_cost,,,2", "investment_cost,cell,a,3", "maintenance_cost,,,5", "line_cost,,b,7"]
    effects += ["generation_cost,cell,,11", "availability,,c,0.5"]
    nodes = load(
        {"regions": ["a", "b", "c"]},
        load="day,hour,a,b,c\nd,1,1,1,1\nd,2,1,1,1",
        storage="technology,hours,efficiency,investment_cost,energy_cost,discharge_cost\ncell,1,1,10,1,1",
        lines="from,to,investment_cost\nb,c,1\na,c,1\na,b,1",
        scenarios=events(*(f"e,2030,after,,x,1,{effect}" for effect in effects)),
    ).nodes
    assert nodes.investment_cost.values[0].tolist() == [2000, 2000, 2000, 60, 20, 20, 6, 2, 2, 7, 1, 7]
    assert nodes.maintenance_factor.values[0].tolist() == [5] * 3 + [1] * 9
    assert nodes.generation_cost.values[0].tolist() == [2] * 3 + [11] * 3 + [0] * 6
    assert nodes.availability_factor.values[0, :3].tolist() == [1, 1, 0.5]


def test_values_replace_the_table_and_later_factors_scale_them(load):
    case = load(
        {"periods": [2030, 2040, 2050], "end_year": 2060},
        technologies=EMITTER,
        policy="period,carbon_price,carbon_cap,carbon_buyout\n2050,30,500,\n,10,,900",
        scenarios=events(
            "early,2030,before,,x,1,carbon_price,,,2",
            "early,2030,before,,x,1,carbon_cap,,,0",
            "a,2040,before,,x,1,carbon_price,,,3",
            "law,2040,before,,passes,0.5,carbon_price,,,,100",
            "law,2040,before,,fails,0.5",
        ),
    )
    assert case.nodes.carbon_price.values[case.tree.nodes].tolist() == [[20, 60, 180], [20, 300, 300]]
    assert case.nodes.carbon_cap.values.tolist() == [np.inf] * 3 + [0, 0]
    assert case.nodes.carbon_buyout.values.tolist() == [0, 0, 0, 900, 900]
    assert case.warnings == ()


def test_a_margin_of_zero_is_a_requirement_and_a_share_stops_at_one(load):
    nodes = load(
        TWO,
        technologies=EMITTER.replace("emission_rate", "capacity_credit,clean") + ",yes",
        policy="period,reserve_margin,reserve_shortfall_cost,clean_share,clean_buyout\n,,70,0.6,5\n2040,0,,,",
        scenarios=events("e,2040,after,,x,1,clean_share,,,2"),
    ).nodes
    assert nodes.reserve_shortfall_cost.values.tolist() == [0, 70]
    assert nodes.clean_share.values.tolist() == [0.6, 1]


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        (["e,2030,after,,x,0.5", "e,2030,after,,y,0.497"], "total 0.997"),
        (["e,2030,after,,x,0.5", "e,2030,after,,y,half"], "row 3, column probability"),
        (["e,2030,after,,x,1,load,,,2", "e,2030,after,,x,0.5,generation_cost,,,2"], "probability 1 in row 2"),
        (["e,2030,after,,x,0.5", "e,2040,after,,y,0.5"], "row 3, column period: differs from row 2"),
        (["e,2030,later,,x,1"], "column revealed"),
        (["e,2030,after,,x,1,load,,,2"] * 2, "duplicate of row 2"),
        (["Cost,2030,after,,x,1"], "fixed column"),
        (["e,2030,after,,x,1,lod,,,2"], "did you mean 'load'"),
        (["e,2030,after,,x,1,load"], "column factor: is blank"),
        (["e,2030,after,,x,1,load,,,-1"], "column factor"),
        (["e,2030,after,,x,1,,,,2"], "column parameter: is blank"),
        (["e,2030,after,,x,1,load,gas,,2"], "load has no technology"),
        (["e,2030,after,,x,1,load,,,,2"], "only a policy can be set"),
        (["e,2030,after,,x,1,carbon_price,,north,2"], "whole system"),
        (["e,2030,after,,x,1,carbon_price,,,2,2"], "not both"),
        (["e,2030,after,,x,1,clean_share,,,,40"], "at most 1"),
        (["e,2030,after,f,x,1"], "write event=outcome"),
        (["e,2030,after,f=x,x,1"], "'f' is not an event"),
        (["f,2030,after,,x,1", "e,2030,after,f=y,x,1"], "'y' is not an outcome of f"),
        (["f,2030,after,,x,1", "e,2030,before,f=x,x,1"], "f becomes known after e"),
        (["f,2030,after,e=x,x,1", "e,2030,after,f=x,x,1"], "cycle (f given e given f)"),
        (["e,2030,after,e=x,x,1"], "cycle (e given e)"),
        (
            ["f,2030,after,,x,1", "g,2030,after,,x,1", "e,2040,after,f=x,a,1", "e,2040,after,g=x,b,1"],
            "e given f=x and g=x total 2",
        ),
        ([f"{event},2030,after,,x,1,load,,,1e9" for event in "ef"], "together the factors on load"),
        (["e,2030,after,,x,1,carbon_price,,,,1", "f,2030,after,,x,1,carbon_price,,,,2"], "same moment"),
        (["e,2040,after,,x,1,carbon_cap,,,,5"], "carbon_cap in force in 2040 needs a positive carbon_buyout"),
        ([f"e{n},2030,after,,{outcome},0.5" for n in range(60) for outcome in "xy"], "limit of 100,000"),
    ],
)
def test_one_mistake_is_one_fault(faults, rows, words):
    [fault] = faults(TWO, scenarios=events(*rows))
    assert words in fault


def test_scenarios_are_counted_by_branch(load):
    rows = [
        f"e{n},2030,after,{f'e{n - 1}=on' if n else ''},{way},0.5" for n in range(40) for way in ("on", "off")
    ]
    assert load(scenarios=events(*rows)).tree.scenario_count == 41


@pytest.mark.parametrize(
    ("policy", "words"),
    [
        ("clean_share\n0.5", "policy.csv, row 2, column clean_share: the clean_share in force in 2030 needs"),
        ("carbon_cap,carbon_buyout\n5,0", "needs a positive carbon_buyout"),
        ("reserve_margin,reserve_shortfall_cost\n0.1,5", "technologies.csv, row 2, column capacity_credit"),
        ("carbon_price\n5\n6", "duplicate of row 2"),
    ],
)
def test_policy_faults(faults, policy, words):
    [fault] = faults(policy=policy)
    assert words in fault


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"policy": "carbon_cap,carbon_buyout\n5,5"}, "no technology has an emission_rate"),
        ({"policy": "clean_share,clean_buyout\n0.5,5"}, "all of the clean_share is bought out"),
        ({"policy": "carbon_buyout\n5"}, "no effect without a carbon_cap"),
        ({"scenarios": events("e,2030,after,,x,1,carbon_price,,,2")}, "set it with `value`"),
        ({"scenarios": events("e,2030,after,,x,1,line_cost,,,2")}, "reaches no line"),
        ({"scenarios": events("e,2030,after,,x,1,load,,,2", "e,2030,after,,x,1,load,,,3")}, "both factors"),
        (
            {"scenarios": events("e,2030,after,,x,1", "e,2030,after,,y,0", "f,2030,after,e=y,x,1")},
            "never happens",
        ),
    ],
)
def test_what_has_no_effect_is_explained(load, tables, words):
    [warning] = load(**tables).warnings
    assert words in warning


@pytest.mark.parametrize(
    ("column", "hint"),
    [
        ("discharge_cost", "goes by the name generation_cost"),
        ("fuel_cost", "goes by the name fuel_price"),
        ("unserved_cost", "can change only"),
        ("investmnet_cost", "did you mean 'investment_cost'"),
        ("heat_rate", "can change only investment_cost"),
    ],
)
def test_a_column_is_not_taken_for_a_misspelt_parameter(faults, column, hint):
    (fault,) = faults(scenarios=events(f"e,2030,after,,x,1,{column},,,2"))
    assert hint in fault
