import pytest

from capexp import InputError
from capexp.studies.sweep_grid import grid, parse_axes


def test_values_multiply_and_may_be_lists():
    points = grid(parse_axes("1, auto", ["periods=[2030,2040],[2030]"]))
    assert [point.label for point in points] == [
        f"rho={rho}, periods={periods}" for rho in ("1", "auto") for periods in ("[2030,2040]", "[2030]")
    ]


def test_folders_are_safe_and_distinct():
    folders = [point.folder for point in grid(parse_axes(None, ["name=../x,..\\x,A,a,plain," + "y" * 300]))]
    assert len({folder.casefold() for folder in folders}) == 6
    assert "name=plain" in folders
    assert not any("/" in folder or "\\" in folder or len(folder) > 120 for folder in folders)


@pytest.mark.parametrize(
    ("rho", "varied", "message"),
    [
        (None, [], "nothing to sweep"),
        ("1,,2", [], "cannot vary"),
        (None, ["ramping"], "cannot vary"),
        ("1,1", [], "lists 1 twice"),
        ("1", ["solver.rho=2"], "varied twice"),
        (None, [f"key{number}=1,2" for number in range(40)], "the limit is 1,000"),
    ],
)
def test_bad_lists_are_refused(rho, varied, message):
    with pytest.raises(InputError, match=message):
        grid(parse_axes(rho, varied))
