import pytest

from capexp.case.config import SolverSettings, parse_overrides
from capexp.case.read.inputs import Inputs
from capexp.errors import InputError

TEXT = """\
format: 1
name: 2030  # Zürich
regions: [NO, 01, null, Zürich]
periods: [2030, 2040]
end_year: 2050
discount_rate: 7%
unserved_cost: 1e4
"""


@pytest.fixture
def read(tmp_path):
    def config(text=TEXT, *assignments, encoding="utf-8"):
        (tmp_path / "case.yaml").write_bytes(text.encode(encoding))
        inputs = Inputs(tmp_path, parse_overrides(assignments))
        inputs.stop_on_faults()
        return inputs.config

    return config


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_values_mean_what_was_typed(read, encoding):
    config = read(
        TEXT.replace("\n", "\r\n").replace(": 7", ":\xa07") + "Ramping: No\nsolver:\n  gap:\n",
        encoding=encoding,
    )
    assert (config.name, config.regions) == ("2030", ("NO", "01", "null", "Zürich"))
    assert (config.discount_rate, config.unserved_cost, config.ramping) == (0.07, 10_000, False)
    assert config.solver == SolverSettings()


@pytest.mark.parametrize(
    ("old", "new", "row", "words"),
    [
        ("7%", "7", 6, "write 0.07 or 7%"),
        ("7%", "0,07", 6, "not a number"),
        ("7%", ".nan", 6, "not a number"),
        ("7%", "", 6, "missing or blank"),
        ("1e4", "-1", 7, "greater than or equal to 0"),
        ("1e4", "1e999", 7, "finite"),
        ("2050", "2040", 5, "later than 2040"),
        ("[2030, 2040]", "[2040, 2030]", 4, "rising order"),
        ("[2030, 2040]", "2030", 4, "square brackets"),
        ("[2030, 2040]", "[2030.5]", 4, "integer"),
        ("01", "no", 3, "listed twice"),
        ("01", "Hour", 3, "fixed column"),
        ("format: 1", "format: 2", 1, "reads format 1"),
        ("1e4", "1e4\nend_year: 2060", 8, "already given in row 5"),
        ("1e4", "1e4\nrampin: true", 8, "did you mean 'ramping'"),
        ("1e4", "1e4\nsolver:\n  gapp: 1%", 9, "did you mean 'gap'"),
        ("1e4", "1e4\ntables:\n  day: a.csv", 9, "did you mean 'days'"),
        ("1e4", "1e4\nrisk: {level: 95}", 8, "write 0.95 or 95%"),
        ("1e4", "1e4\nsolver:\n\tgap: 1%", 9, "indent with spaces"),
        ("1e4", "!!float 1", 7, "tags"),
        ("1e4", "[" * 5000 + "]" * 5000, 7, "limit of 20 levels"),
        ("1e4", "&a [*a]", 7, "limit of 20 levels"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_fault_names_its_line(read, old, new, row, words):
    with pytest.raises(InputError) as caught:
        read(TEXT.replace(old, new))
    [fault] = caught.value.faults
    assert fault.row == row
    assert words in fault.message


def test_aliases_and_size_are_limited(read):
    levels = [f"k{n}: &k{n} [{', '.join([f'*k{n - 1}'] * 9)}]" for n in range(1, 12)]
    with pytest.raises(InputError, match="aliases"):
        read("\n".join(["k0: &k0 x", *levels]))
    with pytest.raises(InputError, match="larger than the limit"):
        read(TEXT + "#" * 1_000_000)


def test_overrides_are_written_as_in_the_file(read):
    sets = ["periods=[2030]", "risk.weight=50%", "solver.rho=1e2", "name=a=b: c", "ramping="]
    config = read(TEXT + "ramping: false", *sets)
    assert (config.periods, config.risk.weight, config.solver.rho) == ((2030,), 0.5, 100)
    assert (config.name, config.ramping) == ("a=b: c", True)


@pytest.mark.parametrize(
    ("assignment", "words"),
    [
        ("discount_rate", "key=value"),
        ("discount_rate=7", "^setting discount_rate: must be below 1"),
        ("solver.rhoo=", "did you mean 'rho'"),
        ("name.first=a", "no keys of its own"),
    ],
)
def test_bad_overrides(read, assignment, words):
    with pytest.raises(InputError, match=words):
        read(TEXT, assignment)


def test_the_gap_is_the_default_rule_only_without_epsilon():
    settings = SolverSettings()
    assert settings.updated(gap=None).target_gap == 0.001
    assert settings.updated(epsilon=100).target_gap is None
    assert settings.updated(epsilon=100).updated(gap=0).target_gap == 0
    with pytest.raises(InputError, match="rho: must be auto or a positive"):
        settings.updated(rho=0)
