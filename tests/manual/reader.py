"""Does what the reader of a page does, block by block, in the current folder.

sh            Each line is a capexp command, and must succeed.
python        Runs. The blocks of a page share their variables.
csv, yaml     Is saved under the name with which the sentence before it ends, as in `study/load.csv`:
csv excerpt   Each row is in the file that is named in that way, to the digits shown.
text output   Each line is in what the last sh or python block printed.
"""

import csv
import io
from contextlib import redirect_stdout
from pathlib import Path

from click.testing import CliRunner

from capexp.cli.main import main
from tests.manual.pages import Block


class Reader:
    def __init__(self) -> None:
        self.variables: dict[str, object] = {}
        self.printed = ""
        self.transcript = ""  # of the whole page

    def follow(self, block: Block) -> None:
        actions = {
            "sh": self.run_commands,
            "python": self.run_python,
            "csv": self.save,
            "yaml": self.save,
            "csv excerpt": self.check_excerpt,
            "text output": self.check_output,
        }
        assert block.kind in actions, f"a block of the kind {block.kind!r} is not tested"
        actions[block.kind](block)

    def run_commands(self, block: Block) -> None:
        self.printed = ""
        for program, *arguments in block.commands():
            assert program == "capexp", f"{program} is not run: list the block in NOT_RUN, with a reason"
            result = CliRunner().invoke(main, arguments, catch_exceptions=False)
            assert result.exit_code == 0, result.output
            self.printed += result.output
        self.transcript += self.printed

    def run_python(self, block: Block) -> None:
        with redirect_stdout(io.StringIO()) as output:
            exec(block.text, self.variables)
        self.printed = output.getvalue()

    def save(self, block: Block) -> None:
        path = _file_of(block)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(block.text, "utf-8")

    def check_excerpt(self, block: Block) -> None:
        text = _file_of(block).read_text("utf-8")
        rows = list(csv.DictReader(io.StringIO(text)))
        for shown in csv.DictReader(io.StringIO(block.text)):
            found = any(all(_agree(cell, row[column]) for column, cell in shown.items()) for row in rows)
            assert found, f"{block.file} has no row {shown}:\n{text}"

    def check_output(self, block: Block) -> None:
        printed = [f" {' '.join(line.split())} " for line in self.printed.splitlines()]
        for line in filter(str.strip, block.text.splitlines()):
            shown = f" {' '.join(line.split())} "
            assert any(shown in other for other in printed), f"{line!r} is not in:\n{self.printed}"


def _file_of(block: Block) -> Path:
    assert block.file, "the sentence before this block must end with its file's name and a colon"
    return Path(block.file)


def _agree(shown: str, written: str) -> bool:
    try:
        return round(float(written), len(shown.partition(".")[2])) == float(shown)
    except ValueError:
        return shown == written
