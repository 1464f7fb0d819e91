"""No table, however it was saved or damaged, ends in a traceback or in a silently different number."""

import csv
import io
from decimal import Decimal
from random import Random

import pandas as pd
import pytest

from capexp.tables.read import Column, read_table

COLUMNS = [
    Column("name"),
    Column("build_year", "integer"),
    Column("cost", "number"),
    Column("share", "number", required=False, default=1),
]
NAMES = ["NO", "NA", "01", "far west", "Zürich", "a,b", "c;d", 'the "old" one', "1.5"]
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
LOCALES = [(".", ""), (".", ","), (".", "'"), (",", ""), (",", "."), (",", "\xa0")]


def random_rows(random):
    def cost():
        return Decimal(random.randint(-(10**7), 10**7) // 10 ** random.randint(0, 5)).scaleb(
            -random.randint(0, 4)
        )

    return [
        [
            random.choice(NAMES),
            random.randint(1950, 2050),
            cost(),
            Decimal(random.randint(0, 1000)).scaleb(-3),
        ]
        for _ in range(random.randint(1, 4))
    ]


def save(rows, random):
    """The rows as some spreadsheet, in some country, would save them."""
    mark, group = random.choice(LOCALES)
    # Between commas a lone 1.234 is by definition a decimal, so no locale may group with points there.
    delimiter = random.choice(";\t|" if group == "." else ",;\t|")
    money = random.choice(["{}", "{}", "${}" if mark == "." else "{} €"])
    brackets, percent, padding = random.random() < 0.3, random.random() < 0.3, random.choice(["", " "])

    def spell(number):
        return f"{number.normalize():,f}".translate({ord(","): group, ord("."): mark})

    def cells(name, year, cost, share):
        amount = money.format(spell(abs(cost)))
        signed = amount if cost >= 0 else f"({amount})" if brackets else f"-{amount}"
        return [name, str(year), signed, spell(share * 100) + "%" if percent else spell(share), "see 3.1, 2"]

    recase = random.choice([str.upper, str.title, str])
    header = [
        recase(name)
        for name in ("name", random.choice(["build_year", "build year"]), "cost", "share", "note")
    ]
    order = random.sample(range(5), 5)
    table = [
        [padding + row[column] + padding for column in order]
        for row in [header, *(cells(*row) for row in rows)]
    ]
    if random.random() < 0.3:
        empty = random.randint(0, 5)
        table = [[*row[:empty], "", *row[empty:]] for row in table]
    for _ in range(random.randint(0, 2)):
        table.insert(random.randint(0, len(table)), random.choice([[], [""] * 5]))
    table[:0] = random.choice([[], [["Costs, 2024; draft"]], [["Fleet"], ["Exported", "1/2/2024"]]])

    text = io.StringIO()
    ending, quoting = random.choice(["\n", "\r\n", "\r"]), random.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    if random.random() < 0.2:
        text.write(f"sep={delimiter}{ending}")
    csv.writer(text, delimiter=delimiter, lineterminator=ending, quoting=quoting).writerows(table)
    return text.getvalue().encode(random.choice(ENCODINGS))


def read(path, content):
    faults = []
    path.write_bytes(content)
    return read_table(path, COLUMNS, faults), faults


@pytest.mark.parametrize("seed", range(2))
def test_a_saved_table_gives_the_same_values_or_names_the_ambiguity(tmp_path, seed):
    random, refused = Random(seed), 0
    for _ in range(30):
        rows = random_rows(random)
        content = save(rows, random)
        table, faults = read(tmp_path / "table.csv", content)
        if faults:
            refused += 1
            assert all("is ambiguous" in fault.message for fault in faults), content
        else:
            assert table.frame.to_numpy().tolist() == [[name, *map(float, rest)] for name, *rest in rows], (
                content
            )
    assert refused <= 3


@pytest.mark.parametrize("form", ["text", "xlsx", "parquet"])
def test_damaged_bytes_give_faults_or_finite_numbers(tmp_path, form):
    random, buffer = Random(0), io.BytesIO()
    frame = pd.DataFrame({"name": ["a", "b"], "build_year": [2000, 2010], "cost": [1.5, 2.5]})
    (frame.to_excel if form == "xlsx" else frame.to_parquet)(buffer, index=False)
    for _ in range(30):
        content = bytearray(save(random_rows(random), random) if form == "text" else buffer.getvalue())
        for _ in range(random.randint(1, 3)):
            at = random.randrange(len(content))
            content[at : at + random.randint(0, 2)] = random.choice(
                [b"", b'"', b"\n", b",", random.randbytes(1)]
            )
        table, faults = read(tmp_path / "table", bytes(content))
        assert all(fault.file and fault.message for fault in faults)
        assert faults or table.frame.notna().all(axis=None)
