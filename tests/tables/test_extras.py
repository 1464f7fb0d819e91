"""Remarks, totals and units in a case's own tables."""

import pytest

from capexp.case.load import load_case
from capexp.errors import InputError
from tests.cases import write_case

PLANTS = "technology,lifetime,investment_cost,maintenance_cost,generation_cost"
GAS = "gas,100,1000,10,2"


@pytest.mark.parametrize("title", ["Remarks", "Data source", "Description", "Version", "Bemerkung", "備考"])
def test_a_column_of_text_is_ignored_with_a_warning(tmp_path, title):
    tables = {"days": "day,weight\nd,4380", "limits": "technology,max_build_mw\ngas,500"}
    plain = load_case(write_case(tmp_path, **tables))
    remarked = {
        name: text.replace("\n", f",{title}\n") + ",see the 2024 plan" for name, text in tables.items()
    }
    case = load_case(write_case(tmp_path, **remarked))
    assert case.input_hashes == plain.input_hashes
    assert [f"ignored the text under {title}" in warning for warning in case.warnings] == [True, True]


@pytest.mark.parametrize(
    ("table", "text", "words"),
    [
        ("limits", "technology,max_build_mw,regoin\ngas,5,elsewhere", "did you mean 'region'?"),
        ("limits", "technology,max_build_mw,Region name\ngas,5,elsewhere", "did you mean 'region'?"),
        (
            "limits",
            "technology,max_build_mw,zone\ngas,5,North",
            "column zone: unknown column; use one of: region",
        ),
        ("technologies", f"{PLANTS},green\n{GAS},yes", "column green: unknown column"),
        ("technologies", f"{PLANTS},delay\n{GAS},3 years", "column delay: unknown column"),
        ("load", "day,hour,north,south\nd,1,100,5\nd,2,50,5", "If it is only for you, call it note"),
        ("load", "day,hour,north\nd,1,100\nd,2,50\nTotal,,150", "row 4: this is a row of totals"),
        ("load", "day,hour,north\nd,1,100\nd,2,50\nd,Sum:,150", "row 4: this is a row of totals"),
        ("load", "day,hour,north\n,h,[MW]\nd,1,100\nd,2,50", "row 2: this is a row of units"),
        ("existing", "technology,region,build_year,mw\ngas,north,2020,5\nGrand Total,,,5", "a row of totals"),
        ("technologies", f"{PLANTS}\n{GAS}\nTOTAL,,1000,10,", "row 3: this is a row of totals"),
        (
            "technologies",
            f"{PLANTS}\nUnit,years,$/MW,$/MW-yr,USD/MWh\n{GAS}",
            "row 2: this is a row of units",
        ),
        ("technologies", f"{PLANTS}\ngas,30 years,$5,$1,$2", "column lifetime: '30 years' is not a number"),
    ],
)
def test_what_cannot_be_ignored_is_one_fault_that_names_it(tmp_path, table, text, words):
    with pytest.raises(InputError) as caught:
        load_case(write_case(tmp_path, **{table: text}))
    (fault,) = caught.value.faults
    assert words in str(fault)


def test_a_total_of_weights_is_named(tmp_path):
    with pytest.raises(InputError, match="this is a row of totals"):
        load_case(write_case(tmp_path, days="day,weight\nd,4380\nTotal,4380"))
