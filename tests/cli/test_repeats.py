import click
import pytest
from click.testing import CliRunner

from capexp.cli.main import COMMANDS, main
from tests.cases import write_case


@pytest.mark.parametrize("name", COMMANDS)
def test_every_option_that_keeps_one_value_warns_of_another(name):
    options = [option for option in main.get_command(None, name).params if isinstance(option, click.Option)]
    for option in options:
        if not option.is_flag and not option.multiple:
            result = CliRunner().invoke(main, [name, option.opts[-1], "a", f"{option.opts[0]}=b", "--help"])
            assert f"warning: {option.opts[0]} is repeated; using b, not a" in result.stderr


def test_the_last_value_counts_and_only_a_lost_one_is_reported(tmp_path):
    settings = ["discount_rate=1%", "name=x", "discount_rate=2%", "name=x"]
    arguments = [word for setting in settings for word in ("--set", setting)]
    result = CliRunner().invoke(main, ["check", str(write_case(tmp_path)), *arguments])
    assert (result.exit_code, "2% a year" in result.stdout) == (0, True)
    assert (
        result.stderr
        == "warning: --set discount_rate is repeated; using discount_rate=2%, not discount_rate=1%\n"
    )
