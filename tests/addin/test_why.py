"""PENSION_WHY gives the reason for the error that a cell shows now, or none."""

from support import formula
from xlpension_udfs.addin import reasons
from xlpension_udfs.addin.reasons import Address, Caller, Origin, Reason, Reasons
from xlpension_udfs.functions import FUNCTIONS
from xlpension_udfs.inputs.cells import CellError

VALUE, NUM, NA = map(CellError, ("#VALUE!", "#NUM!", "#N/A"))
UNKNOWN = "No reason is known"


def reason(text):
    return formula(text).message


def test_the_reason_is_that_of_the_command_line(either_route):
    for call in ("PENSION_ANNUITY(65, 2.5)", 'PENSION_ANNUITY("old", 2%)'):
        either_route.enter("A1", "=" + call)
        assert either_route.why("A1") == reason(call)
        assert either_route.enter("B1", f"=PENSION_WHY({call})") == reason(call)


def test_a_cell_that_was_mended_has_no_error(either_route):
    either_route.put("A1", -1)
    either_route.enter("B1", "=PENSION_ANNUITY(A1, 2%)")
    either_route.put("A1", 65)
    either_route.enter("B1", "=PENSION_ANNUITY(A1, 2%)")
    assert either_route.why("B1") == "No error."


def test_each_spilled_cell_has_the_reason_of_its_row(excel):
    excel.put("A1", [[65], [-1], ["old"], [200]])
    excel.enter("C3", "=PENSION_ANNUITY(A1:A4, 2%)")
    assert excel.why("C3") == "No error."
    assert excel.why("C4") == "Row 2: " + reason("PENSION_ANNUITY(-1, 2%)")
    assert excel.why("C5") == "Row 3: " + reason('PENSION_ANNUITY("old", 2%)')
    assert excel.why("C6") == "Row 4: " + reason("PENSION_ANNUITY(200, 2%)")
    assert excel.why("B1:D9") == excel.why("C:C") == excel.why("C4")


def test_one_error_explains_every_cell_of_an_array_formula(excel):
    text = "=PENSION_FUNDING_PATHS(105, 2)"
    excel.enter("A1:C3", text, shows=[[NUM] * 3] * 3)
    excel.put("C3", NUM, text)
    assert excel.why("B2") == excel.why("C3") == reason(text)


def test_a_nested_call_keeps_the_first_cause(either_route):
    inner = 'PENSION_WITH(, "sexx", "male")'
    either_route.enter("A1", f'=PENSION_ANNUITY(65, 2%, , PENSION_WITH({inner}, "term", 5))')
    assert either_route.why("A1") == reason(inner)


def test_the_cause_follows_the_error_through_cells_and_sheets(either_route):
    either_route.add_sheet("Next")
    either_route.enter("A1", "=PENSION_LIFE_EXPECTANCY(-1)")
    either_route.enter("Next!B2", "=PENSION_ANNUITY(Sheet1!A1, 2%)")
    either_route.enter("C3", "=PENSION_VALUE(45, Next!B2, 68, 2%)")
    assert either_route.why("C3") == reason("PENSION_LIFE_EXPECTANCY(-1)")


def test_the_cause_follows_each_row_from_array_to_array(excel):
    excel.put("A1", [[-1], [65], [200]])
    excel.enter("B1", "=PENSION_LIFE_EXPECTANCY(A1:A3)")
    excel.enter("C1", "=PENSION_ANNUITY(B2:B3, 2%)")
    assert excel.why("C2") == "Row 2: Row 3: " + reason("PENSION_LIFE_EXPECTANCY(200)")


def test_an_error_from_elsewhere_names_the_argument_of_any_function(excel):
    excel.put("A1", NA, "=NA()")
    for name, function in FUNCTIONS.items():
        for count, parameter in enumerate(function.parameters if name != "PENSION_WHY" else ()):
            text = f"={name}({'1,' * count}A1{',1' * (len(function.parameters) - count - 1)})"
            expected = formula(text.replace("A1", "#N/A"))
            assert excel.enter("B1", text) == CellError(expected.code), text
            assert excel.why("B1") == expected.message, parameter.name


def test_a_formula_that_replaced_ours_does_not_get_its_reason(either_route):
    either_route.enter("A1", '=PENSION_ANNUITY("old", 2%)')
    either_route.put("A1", VALUE, '=1+"a"')
    assert either_route.why("A1").startswith(UNKNOWN)
    either_route.enter("B1", "=PENSION_ANNUITY(A1, 2%)")
    assert either_route.why("B1") == "age holds #VALUE!, which is passed on."


def test_a_spill_that_is_gone_or_overwritten_explains_nothing(excel):
    excel.put("A1", [[65], [-1], [-2]])
    excel.enter("B1", "=PENSION_ANNUITY(A1:A3, 2%)")
    excel.put("B2", NUM, "=SQRT(-1)")
    assert excel.why("B2").startswith(UNKNOWN)
    excel.put("B1", [[1], [1], [NUM]], "=SQRT({1;1;-1})")
    assert excel.why("B3").startswith(UNKNOWN)


def test_another_code_does_not_get_the_reason(excel):
    text = "=PENSION_ANNUITY({-1;-2}, 2%)"
    excel.enter("A1", text, shows=CellError("#SPILL!"))
    assert excel.why("A1").startswith(UNKNOWN)


def test_a_good_call_does_not_hide_a_bad_one_in_the_same_formula(excel):
    calls = ["PENSION_ANNUITY(A1, 2%)", "PENSION_ANNUITY(65, 2%)"]
    text = "=" + "-".join(calls) + "+A2"
    excel.put("A1", -1)
    excel.enter("B1", text, calls, shows=NUM)
    assert excel.why("B1") == reason("PENSION_ANNUITY(-1, 2%)")
    excel.put("A1", [[60], [NUM]])
    excel.enter("B1", text, calls, shows=NUM)
    assert excel.why("B1").startswith(UNKNOWN)


def test_inside_another_function_the_reason_says_when_it_was_given(excel):
    call = "PENSION_ANNUITY({65;-1}, 2%)"
    excel.enter("A1", f'=IF(Z1="PENSION_X(",0,SUM({call}))', [call], shows=NUM)
    assert excel.why("A1") == (
        "When PENSION_ANNUITY last ran in this formula: Row 2: " + reason("PENSION_ANNUITY(-1, 2%)")
    )


def test_closing_a_workbook_forgets_its_reasons_unless_that_is_cancelled(excel):
    def same_name():
        excel.book = excel.vba.add_workbook()
        excel.book.name = name
        excel.put("A1", NUM, formula)

    name, formula = excel.book.name, "=PENSION_ANNUITY(-1, 2%)"
    excel.enter("A1", formula)
    excel.raise_event("WorkbookBeforeClose", excel.book, False)
    assert excel.why("A1").startswith("age is -1")
    excel.book.vba_get("Close", [False])
    same_name()
    assert excel.why("A1").startswith(UNKNOWN)


def test_a_circle_of_cells_ends(excel):
    excel.put("B1", NA)
    excel.enter("A1", "=PENSION_ANNUITY(B1, 2%)")
    excel.enter("B1", "=PENSION_ANNUITY(A1, 2%)")
    assert excel.why("B1") == "age holds #N/A, which is passed on."


def _at(row):
    return Address("book", "sheet", row, 1)


def test_the_oldest_reasons_make_room(monkeypatch):
    monkeypatch.setattr(reasons, "MAX_REASONS", 100)
    record, text = Reasons(), "=PENSION_X()"
    for row in range(1000):
        record.note(Caller(_at(row), (1, 1), text), "PENSION_X", {(0, 0): Reason("#NUM!", "why")})
    known = [
        row
        for row in range(1000)
        if record.explain(Origin("cell", "#NUM!", _at(row), (0, 0)), None, lambda _: text)
    ]
    assert known == list(range(950, 1000))


def test_a_very_long_chain_still_names_the_argument():
    record, text = Reasons(), "=PENSION_X()"
    for row in range(1, 3000):
        passed_on = Reason("#N/A", "", Origin("age", "#N/A", _at(row - 1), (0, 0)))
        record.note(Caller(_at(row), (1, 1), text), "PENSION_X", {(0, 0): passed_on})
    asked = Origin("cell", "#N/A", _at(2999), (0, 0))
    assert len(record.witnesses(asked, None)) < 1000
    assert record.explain(asked, None, lambda _: text) == "age holds #N/A, which is passed on."


def test_explain_takes_a_cell_a_spilled_cell_or_a_call(excel):
    expected = formula('PENSION_EXPLAIN(PENSION_ANNUITY(65, 2%, , {"sex","male"}))')
    call = 'PENSION_ANNUITY(A1:A2, 2%, , PENSION_WITH(, "sex", "male"))'
    excel.put("A1", [[65], [70]])
    excel.enter("B1", f"={call}")
    for text in ("B1", "B2", call):
        assert excel.enter("D1", f"=PENSION_EXPLAIN({text})") == expected
    excel.put("B1", 5.0)
    assert excel.enter("D1", "=PENSION_EXPLAIN(B1)") == VALUE
    assert "No call is known" in excel.why("D1")
