"""The kernels under the text reader, against Python's own csv and float."""

import csv
import io

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from xlpension.core.errors import InputError
from xlpension.files.numbers import NumberColumn, mark_in
from xlpension.files.text_file import read_text
from xlpension.files.texts import Texts

VALUES = st.text('a€ \N{NO-BREAK SPACE}",;\t\n', max_size=4)


@settings(max_examples=200)
@given(
    st.lists(st.lists(VALUES, max_size=4), max_size=5),
    st.sampled_from(",;\t"),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
)
def test_what_csv_writes_is_read_back(rows, separator, quoting):
    buffer = io.StringIO()
    csv.writer(buffer, delimiter=separator, quoting=quoting).writerows(rows)
    sheet = read_text(f"sep={separator}\r\n{buffer.getvalue()}".encode(), "t")
    expected = {
        line: [one.replace("\n", " ").strip(" \t") for one in row] + [""] * (sheet.width - len(row))
        for line, row in enumerate(rows, 2)
        if "".join(row).strip()
    }
    assert dict(zip(sheet.lines.tolist(), sheet.top(), strict=True)) == expected
    for column in range(sheet.width):
        assert sheet.column(column) == [row[column] for row in expected.values()]


@pytest.mark.parametrize("text", ['a,b\n1,"2', 'a,b\n"1"x,2\n', 'a,b\n1,"2\n3,"4"\n'])
def test_a_stray_quotation_mark_never_swallows_a_row(text):
    with pytest.raises(InputError, match="in row 2"):
        read_text(text.encode(), "t")


@settings(max_examples=200)
@given(
    st.lists(st.floats(-1e12, 1e12), min_size=1, max_size=5),
    st.sampled_from([".2f", ",.2f", ".9f", ".20f", ".5E", ""]),
)
def test_numbers_are_those_of_float_to_the_last_bit(numbers, form):
    texts = [format(number, form) for number in numbers]
    expected = [float(text.replace(",", "")) for text in texts]
    for column in (texts, [text.translate(str.maketrans(",.", ".,")) for text in texts]):
        assert NumberColumn(column).parse(mark_in).values.tolist() == expected


def test_many_distinct_values_keep_their_order():
    values = [str(number % 70_000) for number in range(80_000)]
    distinct, codes = Texts.of(values).distinct()
    assert distinct.tolist() == values[:70_000]
    assert codes.tolist() == list(map(int, values))
