"""Unit sizes, and the limits that they put out of reach."""

import pytest

from capexp import InputError, load_case
from tests.cases import TABLES, write_case

PLANTS = """technology,lifetime,investment_cost,maintenance_cost,generation_cost,unit_mw
    gas,100,1000,10,2,400
    nuclear,100,9000,10,1,1100"""
FIRM = "group,technology\nfirm,gas\nfirm,nuclear"


@pytest.mark.parametrize(
    ("limits", "message", "mended"),
    [
        ("technology,min_build_mw,max_build_mw\ngas,450,{}", "lower this to 400, raise that to 800", 800),
        ("technology,min_build_mw,max_total_mw\ngas,450,{}", "to 800 MW in 2030, above this limit", 800),
        ("technology,min_total_mw,max_total_mw\ngas,{},790", "400 MW of gas.* misses by 300,", 400),
        ("group,min_total_mw,max_build_mw\nfirm,{},750", "on firm in 2030.* misses by 50,", 400),
    ],
)
def test_limits_between_whole_numbers_are_refused_with_a_remedy(tmp_path, limits, message, mended):
    with pytest.raises(InputError, match=rf"limits.csv, row 2.*{message}"):
        load_case(write_case(tmp_path, technologies=PLANTS, groups=FIRM, limits=limits.format(700)))
    load_case(write_case(tmp_path, technologies=PLANTS, groups=FIRM, limits=limits.format(mended)))


def test_a_mix_of_sizes_or_a_smaller_existing_unit_can_meet_a_narrow_limit(tmp_path):
    existing = "technology,region,build_year,mw\ngas,north,2000,530"
    for total, is_met in (1500, True), (130, True), (400, True), (270, False):
        limits = f"group,min_total_mw,max_total_mw\nfirm,{total},{total}"
        tables = {"technologies": PLANTS, "groups": FIRM, "limits": limits, "existing": existing}
        path = write_case(tmp_path, {"retirement": "immediate"}, **tables)
        if is_met:
            assert load_case(path).has_units
        else:
            with pytest.raises(InputError, match="no plan of whole units"):
                load_case(path)


def test_a_site_may_have_its_own_size_or_none(tmp_path):
    sites = "site,technology,region,unit_mw\na,gas,north,\nb,gas,north,50\nc,gas,north,0"
    case = load_case(write_case(tmp_path, technologies=PLANTS, sites=sites))
    assert case.assets.unit_mw.values.tolist() == [400, 50, 0, 1100]


def test_a_blank_column_leaves_the_digest_alone(tmp_path):
    header, row = TABLES["technologies"].splitlines()
    plain, blank, sized = (
        load_case(write_case(tmp_path, technologies=table)).input_hashes
        for table in (f"{header}\n{row}", f"{header},unit_mw\n{row},", f"{header},unit_mw\n{row},40")
    )
    assert plain == blank != sized
