"""A workbook that compares every function, in the user's own Excel, with stored values.

Unlike the other examples it is saved without results, so that only a real calculation can pass.
"""

from collections.abc import Iterator
from typing import Any

from xlpension._version import __version__
from xlpension.core.errors import InputError
from xlpension_udfs.calls.formula import Call, Node, parse, value_of
from xlpension_udfs.calls.marshalling import for_com
from xlpension_udfs.examples import excel_links
from xlpension_udfs.examples.excel_links import NOT_RUN, verdict_on
from xlpension_udfs.functions import FUNCTIONS
from xlpension_udfs.inputs.cells import Given, Grid, Place, as_grid, errors_in
from xlpension_udfs.reports.parts import GENERAL, Formula, Page, Part

_AGES: Grid = [[45.5], [None], [70.0]]
# Text cannot be subtracted, and is compared as text.
_DIFFERENCES = (
    "ABS(COUNT({found})-COUNT({stored}))+SUM(1-IFERROR("
    "ABS({found}-{stored})<=0.000001*(1+ABS({stored})), "
    '{found}&""={stored}&""))'
)
_COMPARISON = (
    f'IFERROR(IF(COUNTIF({{found}}, "{NOT_RUN}")>0, "{NOT_RUN}", '
    f'IF({_DIFFERENCES}=0, "PASS", "FAIL")), "FAIL")'
)
_FIRST_FAILURE = 'IFERROR(", first "&INDEX(tests, MATCH("FAIL", outcomes, 0)), "")'
_TO_SEND = (
    f'"xlpension {__version__}; Excel "&IFERROR(INFO("release")&" on "&INFO("osversion"), "?")&'
    f'"; functions "&verdict&{_FIRST_FAILURE}&{excel_links.SUMMARY}'
)


def _written(node: Node) -> str:
    """As a file must hold it: Excel takes no % sign inside an array constant."""
    if isinstance(node, Call):
        return f"{node.function.name}({','.join(map(_written, node.arguments))})"
    if isinstance(node, list):
        return "{" + ";".join(",".join(map(_written, row)) for row in node) + "}"
    if isinstance(node, str):
        return '"' + node.replace('"', '""') + '"'
    if isinstance(node, float):
        return f"{node:.15G}"
    return "" if node is None else str(node).upper()


def _result(text: str) -> Given:
    result = for_com(value_of(parse(text), Place(), lambda _: _AGES), date1904=False)
    for error in errors_in(result).values():
        raise InputError(f"={text}: {error.message}")
    return result


def _cases() -> Iterator[tuple[str, str, Given]]:
    """A name, a formula, and what it must show."""
    # RAND makes Excel calculate this one on opening, so a saved PASS falls without the add-in.
    yield "link", "PENSION_ANNUITY(65+0*RAND(),0.02)", _result("PENSION_ANNUITY(65,0.02)")
    yield "range", (text := "PENSION_ANNUITY(ages,0.02)"), _result(text)
    yield "error", "ERROR.TYPE(SUM(PENSION_ANNUITY(65,2.5)))", 6.0  # #NUM!
    for name, function in FUNCTIONS.items():
        yield name, (text := _written(parse(function.example))), _result(text)


def _names(case: str) -> dict[str, str]:
    return {side: f"{side}_{case.lower().removeprefix('pension_')}" for side in ("stored", "found")}


def _side_by_side(case: str, text: str, result: Given) -> Part:
    stored = as_grid(result)
    height, width, names = len(stored), len(stored[0]), _names(case)
    rows: list[list[Any]] = [["stored"] * width + ["found"] * width]
    rows += [[*row, *[NOT_RUN] * width] for row in stored]
    return Part(
        case,
        rows,
        f"={text}",
        GENERAL,
        formulas=[Formula(text, 1, width, height, width)],
        names={
            names["stored"]: (1, 0, height, width - 1),
            names["found"]: (1, width, height, 2 * width - 1),
        },
    )


def pages() -> list[Page]:
    cases = list(_cases())
    sent = ["xlpension", "Excel", "functions", *excel_links.CALCULATED, *excel_links.ASKED]
    verdict = Part(
        "Result",
        [
            ["test", "outcome"],
            ["All functions", NOT_RUN],
            ["Links that are calculated", NOT_RUN],
            ["Text to send back", "; ".join(f"{name} {NOT_RUN}" for name in sent)],
        ],
        "Answer the questions below. Then copy the last cell here, and send it to whoever gave you "
        "xlpension. It holds none of your data.",
        formulas=[
            Formula(verdict_on("outcomes"), 1, 1, 1, 1),
            Formula(verdict_on("calculated_links"), 2, 1, 1, 1),
            Formula(_TO_SEND, 3, 1, 1, 1),
        ],
        names={"verdict": (1, 1, 1, 1), "text_to_send": (3, 1, 3, 1)},
    )
    outcomes = Part(
        "Each function",
        [["test", "outcome"], *([case, NOT_RUN] for case, *_ in cases)],
        "link, range and error try the way to Python itself. Numbers must agree to six digits.",
        formulas=[
            Formula(_COMPARISON.format(**_names(case)), row, 1, 1, 1)
            for row, (case, *_) in enumerate(cases, 1)
        ],
        names={"tests": (1, 0, len(cases), 0), "outcomes": (1, 1, len(cases), 1)},
    )
    ages = Part("Input of range", [["age"], *_AGES], style=GENERAL, names={"ages": (1, 0, 3, 0)})
    return [
        Page(
            "Self-test",
            "Enable editing and content if Excel asks, and press Ctrl+Alt+F9. If it offers to "
            "update links, choose Don't Update. On FAIL, run xlpension doctor.\n"
            f"The stored values are those of xlpension {__version__}; another version may differ.",
            [verdict, excel_links.asked(), excel_links.calculated()],
            title="Does xlpension work in this Excel?",
        ),
        Page("Functions", "Whether each function's example gives its stored value.", [outcomes]),
        Page(
            "Comparison",
            "Each stored value, and what this Excel finds.",
            [ages, *(_side_by_side(*case) for case in cases)],
        ),
        *excel_links.pages(),
    ]
