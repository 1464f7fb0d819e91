import pytest
from click.testing import CliRunner

from capexp.case.load import load_case
from capexp.cli.main import main


@pytest.mark.parametrize(
    ("flags", "file", "scenarios"), [([], "case.yaml", 8), (["--example", "texas"], "present-day.yaml", 128)]
)
def test_the_copy_is_a_complete_case(tmp_path, flags, file, scenarios):
    folder = tmp_path / "new" / "my study"
    result = CliRunner().invoke(main, ["init", str(folder), *flags])
    assert result.exit_code == 0
    assert f"capexp solve '{folder / 'case.yaml'}'" in result.stdout
    case = load_case(folder / file)
    assert case.tree.scenario_count == scenarios
    assert case.warnings == ()


def test_nothing_is_written_when_one_file_is_in_the_way(tmp_path):
    (tmp_path / "load.csv").write_text("mine")
    result = CliRunner().invoke(main, ["init", str(tmp_path)])
    assert result.exit_code == 2
    assert "load.csv" in result.stderr
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("load.csv", "mine")]
