"""The members' CSV as typed columns: our reader beside pyarrow's and polars'.

The others are told the encoding, the separator, and how dates and amounts are written. Ours finds
those out, and checks every cell. Building people from the columns is the same work for all three.
"""

import datetime as dt
import tempfile
from pathlib import Path

import numpy as np
import polars as pl
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from members import write_members
from timing import compare, in_turns
from xlpension.core.kinds import EUROS
from xlpension.files.reading import Reading
from xlpension.files.sheets import codes_of
from xlpension.files.table import Table
from xlpension.files.text_file import read_text

_ID, _WORDS, _BORN, _AMOUNTS = 0, (1, 3), 2, (4, 5, 6)


def _ours(path: Path) -> list[np.ndarray]:
    table = Table(read_text(path.read_bytes(), path.stem), 0, _BORN, Reading())
    dates, codes = table.dates(_BORN)
    return [
        np.array(table.compact(_ID).distinct()[1].max() + 1),
        *(np.array(len(codes_of(table.compact(one))[0])) for one in _WORDS),
        np.array([(one - dt.date(1970, 1, 1)).days for one in dates])[codes],
        *(table.numbers(one, EUROS, required=False) for one in _AMOUNTS),
    ]


def _arrow(path: Path) -> list[np.ndarray]:
    names = list("abcdefg")
    table = pyarrow.csv.read_csv(
        path,
        pyarrow.csv.ReadOptions(encoding="cp1252", skip_rows=1, column_names=names),
        pyarrow.csv.ParseOptions(delimiter=";", newlines_in_values=True),
        pyarrow.csv.ConvertOptions(
            column_types=dict.fromkeys(names, pa.string()), strings_can_be_null=True
        ),
    )

    def amounts(column):
        digits = pc.replace_substring(pc.utf8_ltrim(column, "€ "), ".", "")
        return pc.replace_substring(digits, ",", ".").cast(pa.float64()).to_numpy()

    born = table[_BORN].combine_chunks().dictionary_encode()
    days = pc.strptime(born.dictionary, "%d-%m-%Y", "s").cast(pa.date32()).cast(pa.int32())
    return [
        *(np.array(len(pc.unique(table[one]))) for one in (_ID, *_WORDS)),
        days.take(born.indices).to_numpy(),
        *(amounts(table[one]) for one in _AMOUNTS),
    ]


def _polars(path: Path) -> list[np.ndarray]:
    frame = pl.read_csv(path, separator=";", encoding="cp1252", infer_schema=False)
    counts = frame.select(pl.nth(_ID, *_WORDS).n_unique()).row(0)
    digits = pl.nth(*_AMOUNTS).str.strip_prefix("€ ").str.replace_all(".", "", literal=True)
    typed = frame.select(
        pl.nth(_BORN).str.to_date("%d-%m-%Y").cast(pl.Int32),
        digits.str.replace(",", ".", literal=True).cast(pl.Float64),
    )
    return [*map(np.array, counts), *(one.to_numpy() for one in typed)]


def main(count: int = 3_000_000) -> None:
    with tempfile.TemporaryDirectory() as folder:
        write_members(path := Path(folder, "members.csv"), count)
        wanted = _ours(path)
        for other in (_arrow, _polars):
            for own, theirs in zip(wanted, other(path), strict=True):
                np.testing.assert_array_equal(own, theirs)
        readers = (lambda read=read: read(path) for read in (_ours, _arrow, _polars))
        ours, *others = in_turns(*readers, turns=3)
    for name, theirs in zip(("pyarrow", "polars"), others, strict=True):
        compare(f"{count:,} members from CSV to typed columns", ours, theirs, other=name)


if __name__ == "__main__":
    main()
