"""The links in the chain that only Excel itself can try, as parts of the self-test."""

from xlpension_udfs.reports.addin_link import COLLEAGUES, OWN
from xlpension_udfs.reports.parts import GENERAL, Formula, Page, Part

NOT_RUN = "NOT RUN"
# RAND makes Excel calculate a formula on opening.
_FRESH = "PENSION_ANNUITY(65+0*RAND(),0.02)"
_THREE = "PENSION_ANNUITY({60;65;70},0.02)"
_PATH = 'CELL("filename",members)'
_OPENS, _CLOSES = (f"FIND(CHAR({ord(bracket)}),{_PATH})" for bracket in "[]")
_OWN_NAME = f"MID({_PATH},{_OPENS}+1,{_CLOSES}-{_OPENS}-1)"

CALCULATED = {
    "start": (
        "Excel compiles the add-in, starts Python, and follows the link in a file of ours.",
        "ISNUMBER(by_own_link)",
    ),
    "colleague": ("A link to another user's add-in is mended.", "ISNUMBER(by_other_link)"),
    "bare": ("A formula without a link is entered again.", "ISNUMBER(by_bare_name)"),
    "spill": (
        "A result spills beyond the cells that it filled, if this Excel can spill.",
        "OR(ISNUMBER(spilled_into),ISERROR(_xlfn.SEQUENCE(1)))",
    ),
    "tall": (
        "More than 65,536 rows go to Python and back.",
        "COUNT(PENSION_ANNUITY(65+0*ROW($ZZ$1:$ZZ$70000),0.02))=70000",
    ),
    "block": (
        "A block that is too small is an error, and PENSION_WHY finds its reason.",
        'ISNUMBER(FIND("needs 3 by 1",PENSION_WHY(small_block))+RAND())',
    ),
    "order": (
        "A formula that Excel calls before its precedent is called again.",
        "ISNUMBER(called_early)",
    ),
    "handle": (
        "A handle stands for its range.",
        "PENSION_LIABILITIES(members_handle,0.02)=PENSION_LIABILITIES(members,0.02)",
    ),
    "folder": (
        "A file beside the workbook is found, also on OneDrive or SharePoint.",
        f'ISNUMBER(PENSION_CURVE(10,{_OWN_NAME}&"#Curve"))',
    ),
}
ASKED = {
    "opening": "Did Excel and this workbook open without a warning of damage or a VBA error?",
    "ribbon": "Is there an xlpension tab, with an icon on each button?",
    "wizard": "In an empty cell, press fx and choose PENSION_ANNUITY in the category xlpension. "
    "Is there help for each argument, and a number after 65, 0 and OK?",
    "closing": "Close this workbook, but choose Cancel. Does block still show PASS after F9?",
    "settings": "Press Add settings. Is there a new sheet, with a list in the cell beside sex?",
    "escape": "Then press the first study's button, and Esc. Does it stop without a report?",
    "values": "Press Copy with values. Does the copy open without a warning?",
    "intellisense": "Only with Excel-DNA's IntelliSense: is there help while you type a formula?",
    "import": "Only by xlwings' Import Functions: is PENSION_ANNUITY of 65 and 2 an error?",
}
SUMMARY = "&".join(f'"; {name} "&link_{name}' for name in (*CALCULATED, *ASKED))
"""A piece of a formula: every link with its outcome."""


def verdict_on(outcomes: str) -> str:
    return (
        f'IF(COUNTIF({outcomes}, "PASS")=ROWS({outcomes}), "PASS", '
        f'IF(COUNTIF({outcomes}, "FAIL")>0, "FAIL", "{NOT_RUN}"))'
    )


def _names(links: list[str]) -> dict[str, tuple[int, int, int, int]]:
    return {f"link_{name}": (row, 2, row, 2) for row, name in enumerate(links, 1)}


def calculated() -> Part:
    return Part(
        "Links that are calculated",
        [
            ["link", "what must hold", "outcome"],
            *([name, text, NOT_RUN] for name, (text, _) in CALCULATED.items()),
        ],
        formulas=[
            Formula(f'IFERROR(IF({test}, "PASS", "FAIL"), "FAIL")', row, 2, 1, 1)
            for row, (_, test) in enumerate(CALCULATED.values(), 1)
        ],
        names=_names(list(CALCULATED)) | {"calculated_links": (1, 2, len(CALCULATED), 2)},
    )


def asked() -> Part:
    return Part(
        "Links that you can see",
        [
            ["link", "question", "answer"],
            *([name, text, "not tried"] for name, text in ASKED.items()),
        ],
        inputs=["answer"],
        choices=dict.fromkeys(range(1, len(ASKED) + 1), ("yes", "no", "not tried")),
        names=_names(list(ASKED)),
    )


def pages() -> list[Page]:
    """The cells that the calculated links look at."""
    trials = {
        "by_own_link": Formula(_FRESH, 1, 1, 1, 1, link=OWN),
        "by_other_link": Formula(_FRESH, 2, 1, 1, 1, link=COLLEAGUES),
        "by_bare_name": Formula(_FRESH, 3, 1, 1, 1, link=0),
        "called_early": Formula("PENSION_ANNUITY(calculated_late,0.02)", 4, 1, 1, 1),
        "calculated_late": Formula("65+0*RAND()", 5, 1, 1, 1),
        "members_handle": Formula("PENSION_TABLE(members,TRUE)", 6, 1, 1, 1),
        "small_block": Formula(_THREE, 7, 1, 2, 1, spills=False),
        "spilling": Formula(_THREE, 9, 1, 2, 1),
    }
    by_row = {formula.row: name for name, formula in trials.items()} | {11: "spilled_into"}
    rows = ([by_row.get(row), NOT_RUN if row < 11 else None] for row in range(1, 12))
    cells = Part(
        "Trials",
        [["name", "found"], *rows],
        "small_block must show an error.",
        GENERAL,
        formulas=list(trials.values()),
        names={name: (row, 1, row, 1) for row, name in by_row.items()},
    )
    members = Part("Members", [["age", "pension"], [45, 12000]], "", GENERAL)
    members.names = {"members": (0, 0, 1, 1)}
    curve = Part("Curve", [["maturity", "rate"], [1, 0.02], [100, 0.02]], style=GENERAL)
    return [
        Page("Trials", "The formulas by which the links are judged.", [cells, members]),
        Page("Curve", "A table that is read from this workbook's own file.", [curve]),
    ]
