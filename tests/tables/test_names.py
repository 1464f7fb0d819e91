import pytest

from capexp.tables.names import match_days, name_key, suggest, suggest_day

KNOWN = ["2012-01-02", "2012-02-01", "2012-01-16"]


def test_names_match_whatever_their_case_spaces_and_accent_encoding():
    assert name_key(" Far\xa0 WEST\u200b") == name_key("far west")
    assert name_key("Zu\u0308rich") == name_key("ZÜRICH") != name_key("Zurich")


def test_suggestions():
    assert suggest("Wets", ["West", "East"]) == "did you mean 'West'?"
    assert suggest("xyz", ["West", "East"]) == "use one of: West, East"


@pytest.mark.parametrize(
    "names",
    [
        ["1/2/2012", "1/16/2012"],
        ["02/01/2012", "16/01/2012"],
        ["02.01.12", "16.01.12"],
        ["2-Jan-12", "16 Jan 2012"],
        ["Monday, January 2, 2012", "2012/1/16"],
        ["40910", "2012-01-16 00:00:00"],
    ],
)
def test_days_that_a_spreadsheet_rewrote(names):
    assert list(match_days(names, KNOWN).values()) == ["2012-01-02", "2012-01-16"]
    assert list(match_days(["2012-01-02", "2012-01-16"], names).values()) == names


def test_a_date_shown_without_its_year():
    assert match_days(["16-Jan"], KNOWN) == {"16-Jan": "2012-01-16"}
    assert match_days(["16-Jan"], [*KNOWN, "2013-01-16"]) == {}


def test_an_ambiguous_day_is_not_guessed():
    assert match_days(["1/2/2012"], KNOWN) == {}
    assert "YYYY-MM-DD" in suggest_day("1/2/2012", KNOWN)


def test_one_order_holds_for_all_days():
    assert match_days(["1/16/2012", "2/1/2012"], ["2012-01-16", "2012-01-02"]) == {"1/16/2012": "2012-01-16"}


def test_numbered_days_that_lost_their_zeros():
    assert match_days(["1", "WINTER"], ["01", "winter"]) == {"1": "01", "WINTER": "winter"}
    assert match_days(["1"], ["01", "001"]) == {}
