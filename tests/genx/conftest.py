import shutil
from pathlib import Path

import pandas as pd
import pytest
from click.testing import CliRunner

import capexp
from capexp.cli.main import main

EXAMPLE = Path(__file__).parents[2] / "examples/genx"


class Folder:
    """A copy of the example, to edit and convert."""

    def __init__(self, place):
        self.root, self.case = shutil.copytree(EXAMPLE, place / "genx"), place / "case"

    def path(self, name):
        return next(self.root.rglob(name))

    def edit(self, name, row=None, **columns):
        """Sets columns in the row at this position, or in all. A new column is 0 elsewhere."""
        frame = pd.read_csv(self.path(name), dtype=str, keep_default_na=False)
        for column, value in columns.items():
            frame[column] = frame.get(column, "0")
            frame.loc[frame.index if row is None else row, column] = str(value)
        frame.rename(columns={"Unnamed: 0": ""}).to_csv(self.path(name), index=False)

    def write(self, name, text):
        (self.root / name).write_text(text)

    def convert(self, *flags):
        shutil.rmtree(self.case, ignore_errors=True)
        words = ["convert", self.root, "--into", self.case, *flags]
        return CliRunner().invoke(main, list(map(str, words)), catch_exceptions=False)

    def converted(self, *flags):
        result = self.convert(*flags)
        assert result.exit_code == 0, result.output
        return result.output

    def refusal(self, *flags):
        result = self.convert(*flags)
        assert result.exit_code == 2 and not self.case.exists(), result.output
        return result.output

    def table(self, name):
        return pd.read_csv(self.case / f"{name}.csv")

    def site(self, name):
        """Its cells, with those of its technology."""
        own = self.table("sites").set_index("site").loc[name].dropna()
        kinds = pd.concat([self.table("technologies"), self.table("storage")]).set_index("technology")
        return kinds.loc[own.technology].dropna().to_dict() | own.to_dict()

    def config(self):
        return capexp.load_case(self.case).config


@pytest.fixture
def folder(tmp_path):
    return Folder(tmp_path)
