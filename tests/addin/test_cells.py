"""Formulas through the add-in's VBA, xlwings' server and back."""

import datetime as dt

import pytest
from pyopenvba.interpreter import MISSING, VBAInt

from addin.stand_in import without_reasons
from support import formula, value
from xlpension_udfs.calls import marshalling
from xlpension_udfs.functions import FUNCTIONS
from xlpension_udfs.inputs.cells import ERROR_NUMBERS, CellError

VALUE, NUM, NA = map(CellError, ("#VALUE!", "#NUM!", "#N/A"))


def annuity(age):
    return value("ANNUITY", age, 0.02)


def test_every_wrapper_gives_what_its_example_gives(either_route):
    for function in FUNCTIONS.values():
        expected = without_reasons(formula(function.example))
        if isinstance(expected, list):
            expected = marshalling.for_com(expected, False)  # cuts long texts
        assert either_route.enter("A1", "=" + function.example) == expected, function.name


def test_a_column_a_row_and_a_block_keep_their_shapes(either_route):
    either_route.put("A1", [[40, 50], [60, 70]])
    a40, a50, a60, a70 = map(annuity, (40, 50, 60, 70))
    assert either_route.enter("D1", "=PENSION_ANNUITY(A1:A2, 2%)") == [[a40], [a60]]
    assert either_route.enter("D1", "=PENSION_ANNUITY(A1:B1, 2%)") == [[a40, a50]]
    assert either_route.enter("D1", "=PENSION_ANNUITY({40,50}, 2%)") == [[a40, a50]]
    assert either_route.enter("D1", "=PENSION_ANNUITY(A1:B2, 2%)") == [[a40, a50], [a60, a70]]


def test_blank_and_omitted_arguments_take_their_defaults(either_route):
    either_route.put("A1", [["rate", 0.02], ["frequency", None]])
    assert either_route.enter("D1", "=PENSION_ANNUITY(65, 2%, Z1, Z2)") == annuity(65)
    assert either_route.enter("D1", "=PENSION_ANNUITY(65, , , A1:B2)") == annuity(65)
    assert either_route.enter("D1", "=PENSION_ANNUITY(Z1, 2%)") == ""


def test_a_call_with_too_few_arguments_says_what_is_missing(either_route):
    assert either_route.enter("A1", "=PENSION_ANNUITY(65)") == VALUE
    assert either_route.why("A1").startswith("rate is blank")


@pytest.mark.parametrize("code", ERROR_NUMBERS)
def test_an_error_comes_out_as_itself(excel, code):
    excel.put("A1", [[CellError(code)], [65]])
    assert excel.enter("C1", "=PENSION_VALUE(45, A1, 68, 2%)") == CellError(code)
    assert excel.enter("C1", "=PENSION_ANNUITY(A1:A2, 2%)") == [[CellError(code)], [annuity(65)]]


def test_each_bad_row_has_its_own_error(excel):
    excel.put("A1", [[65, -1], ["old", None], [NA, 66]])
    assert excel.enter("D1", "=PENSION_ANNUITY(A1:B3, 2%)") == [
        [annuity(65), NUM],
        [VALUE, ""],
        [NA, annuity(66)],
    ]


@pytest.mark.parametrize("text", ["#NUM!", "error", "failed", "errors", "2036", "=1+1"])
def test_text_stays_text_whatever_it_looks_like(excel, text):
    excel.put("A1", text)
    assert excel.enter("C1", '=PENSION_WITH(, "mortality", A1)') == [["mortality", text]]


def test_a_number_that_equals_a_com_error_is_a_number(excel):
    excel.put("A1", -2146826246.0)
    assert excel.enter("C1", '=PENSION_WITH(, "offset", A1)') == [["offset", -2146826246.0]]


def test_currency_and_dates_are_read_as_plain_numbers(either_route):
    either_route.put("A1", [[0.123456789, 46000]])
    either_route.range("A1").vba_set("NumberFormat", "$#,##0.00")
    either_route.range("B1").vba_set("NumberFormat", "yyyy-mm-dd")
    assert either_route.enter("D1", "=PENSION_TABLE(A1:B1)") == "table1:[[0.123456789,46000.0]]"


def test_the_1904_date_system_gives_the_same_members(either_route):
    born = dt.date(1980, 7, 1)
    results = []
    for date1904, day_zero in ((False, dt.date(1899, 12, 30)), (True, dt.date(1904, 1, 1))):
        either_route.book.Date1904 = date1904
        either_route.put("A1", [["birth_date", "pension"], [(born - day_zero).days, 1000]])
        results.append(either_route.enter("D1", '=PENSION_LIABILITIES(A1:B2, 2%,, {"year",2026})'))
    assert isinstance(results[0], float)
    assert results[0] == results[1]


def test_a_relative_path_starts_at_the_folder_of_the_formulas_workbook(either_route, tmp_path):
    (tmp_path / "curve.csv").write_text("maturity,rate\n1,0.02\n50,0.02\n100,0.02\n")
    either_route.book.path = str(tmp_path)
    either_route.vba.add_workbook()  # another one is active
    assert either_route.enter("A1", '=PENSION_CURVE(10, "curve.csv")') == pytest.approx(0.02)
    for path in ("", "https://example.org/Documents"):
        either_route.book.path = path
        assert either_route.enter("A1", '=PENSION_CURVE(10, "curve.csv")') == VALUE
        assert "not saved in a folder" in either_route.why("A1")


def test_several_areas_are_refused(either_route):
    either_route.put("A1", [[40], [50], [60]])
    either_route.put("C1", VALUE, "=PENSION_ANNUITY((A1,A3),2%)")
    either_route.application.Caller = either_route.range("C1")
    assert either_route.run("PENSION_ANNUITY", either_route.range("A1,A3"), 0.02) == VALUE
    assert either_route.why("C1") == "age has several areas. Give one block of cells."


def test_whole_columns_end_at_their_last_filled_row(either_route):
    either_route.add_sheet("Rates")
    either_route.put("A1", [[40], [None], [60]])
    either_route.put("Rates!A1", [[0.02], [None], [0.02]])
    either_route.put("Rates!F90", "a note far below")
    expected = [[annuity(40)], [""], [annuity(60)]]
    assert either_route.enter("C5", "=PENSION_ANNUITY(A:A, Rates!A:A)") == expected
    # Its own result has now made the used range longer.
    assert either_route.enter("C5", "=PENSION_ANNUITY(A:A, 2%)") == expected
    assert either_route.enter("C5", "=PENSION_ANNUITY(A2:A1048576, 2%)") == expected[1:]
    assert either_route.enter("C5", "=PENSION_ANNUITY(A500:A1048576, 2%)") == [[""], [""]]


def test_a_shorter_whole_column_is_blank_below_and_is_not_broadcast(excel):
    excel.add_sheet("Rates")
    excel.put("A1", [[40], [50], [60]])
    excel.put("Rates!A1", 0.02)
    assert excel.enter("C1", "=PENSION_ANNUITY(A:A, Rates!A:A)") == [
        [annuity(40)],
        [VALUE],
        [VALUE],
    ]


def test_whole_columns_that_start_in_different_rows_do_not_line_up(excel):
    excel.put("A1", [["age", 0.02], [40, 0.02], [50, None]])
    assert excel.enter("D1", "=PENSION_ANNUITY(A2:A1048576, B:B)") == VALUE
    assert "differ in shape" in excel.why("D1")


def test_a_huge_range_is_refused_without_being_read(either_route):
    assert either_route.enter("A1", "=PENSION_ANNUITY(B1:XFD1000000, 2%)") in (NUM, VALUE)
    assert "more than 50,000,000 cells" in either_route.why("A1")


def test_a_table_longer_than_an_array_text_passes_through_a_settings_block(either_route):
    either_route.put("A1", [["age", "count"], *([age, 100 - age] for age in range(25, 90))])
    block = 'PENSION_WITH({"scenarios",100}, "population", A1:B66)'
    table = either_route.enter("F1", "=PENSION_TABLE(A1:B66)")
    expected = value("DOORSNEE_COST", 0.02, population=table)
    assert len(table) > 255
    assert either_route.enter("D1", f"=PENSION_DOORSNEE_COST(2%, , {block})") == expected
    either_route.enter("H1", "=" + block)
    assert either_route.enter("D1", "=PENSION_DOORSNEE_COST(2%, , H1:I2)") == expected

    marshalling._long_texts.clear()  # as after restarting Excel
    assert either_route.enter("D1", "=PENSION_DOORSNEE_COST(2%, , H1:I2)") == VALUE
    assert "Ctrl+Alt+F9" in either_route.why("D1")


def test_a_macro_can_call_the_functions(excel):
    assert excel.run("PENSION_ANNUITY", VBAInt(65, "Integer"), 0.02, MISSING) == annuity(65)
    assert excel.run("PENSION_ANNUITY", -1.0, 0.02) == NUM


def test_by_the_second_route_any_error_is_one_value_error_and_never_text(importing_excel):
    importing_excel.put("A1", [[65], [-1], [NA]])
    for argument, why in (("A1:A2", "Row 2: age"), ("A2", "age"), ("A3", "age holds #N/A")):
        assert importing_excel.enter("C1", f"=PENSION_ANNUITY({argument}, 2%)") == VALUE
        assert importing_excel.why("C1").startswith(why)
