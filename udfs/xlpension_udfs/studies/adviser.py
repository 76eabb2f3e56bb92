"""The adviser's table against ours: what differs, what chance explains, and what else could."""

import math
import weakref
from typing import Any

from xlpension.people.adviser_table import FUND, Entry, Group
from xlpension.transition.adviser import search
from xlpension.transition.adviser.figures import FIGURES
from xlpension_udfs.functions.adviser.review import DIFFERS, LEFT_OUT, NOT_USED, Review
from xlpension_udfs.reports.parts import (
    EUROS,
    FINE_PERCENT,
    GENERAL,
    PERCENT,
    WHOLE,
    Chart,
    Headline,
    Page,
    Part,
    capitalised,
)
from xlpension_udfs.studies.inputs import Inputs, Study

_MOST_CHARTS, _MOST_LINES = 6, 3
_Row = dict[str, Any]
_AMOUNTS = ("adviser", "ours", "difference", "relative", "standard_error", "rounding")
_TITLES = {
    "count": "head count",
    "own_provision": "provision for own pensions",
    "partner_provision": "provision for partner's pensions",
    "neutral_provision": "sex-neutral provision",
    "capital_ratio": "capital over its provision",
    "pension_before": "pension before the conversion",
    "pension_after": "pension after the conversion",
    "gain": "change in net benefit",
    "effect": "net benefit effect",
    "net_old": "old net benefit",
    "net_new": "new net benefit",
    "net_old_share": "old net benefit",
    "net_new_share": "new net benefit",
}
_SIDES = {"old": "old pension", "new": "new pension"}
_WEATHER = {"p5": "bad weather", "p50": "expected weather", "p95": "good weather"}
_MOVES = {
    "curve": "All zero rates move by this much.",
    "mortality": "All death rates change by this share.",
    "payment timing": "Pensions are paid at other moments.",
    "new premium": "The new scheme's premium, as a share of the pension base.",
    "old premium": "A fixed FTK premium; the new one follows unless it is set.",
    "career": "The rise of a salary per year of age.",
    "equity share": "The FTK's equity and the whole life cycle move together.",
    "FTK equity": "Only the old scheme's equity share moves.",
    "life cycle": "Only the new scheme's life cycle moves, at every age.",
    "equity premium": "The expected return on equity above the risk-free rate.",
}
_ON_COMPARISON = (
    "The difference is the adviser's figure less ours. Its verdict is rounding if the adviser's "
    "rounding covers it, and chance if simulation error gives one that large at least once in 100 "
    "times."
)
_ON_EXPLANATION = (
    "Each assumption is moved alone, with the assets fixed in euros, until our figures come "
    "closest to the adviser's. The gap that is left is measured against rounding and simulation "
    "error, and is 100% today. A fit is a question to ask the adviser, and no proof."
)
_reviews: weakref.WeakKeyDictionary[Inputs, Review] = weakref.WeakKeyDictionary()


def _review(inputs: Inputs) -> Review:
    """What PENSION_CHECK_ADVISER calculates, once for all chapters."""
    if inputs not in _reviews:
        _reviews[inputs] = Review(inputs.settings)
    return _reviews[inputs]


def _rows(table: dict[str, Any]) -> list[_Row]:
    return [dict(zip(table, row, strict=True)) for row in zip(*table.values(), strict=True)]


def _part(title: str, rows: list[_Row], names: list[str], style: str, **formats: str) -> Part:
    data = {name: [None if row[name] == "" else row[name] for row in rows] for name in names}
    part = Part.of(title, data, "", style, count=WHOLE, **formats)
    part.verbatim = ["group", "column", "settings"]
    return part


def _title(entry: Entry) -> str:
    side, _, percentile = entry.figure.partition("_")
    if percentile in _WEATHER:
        name = f"{_SIDES.get(side, 'change in pension')}, {_WEATHER[percentile]}"
    else:
        name = _TITLES.get(entry.figure, entry.figure) + ", per head" * entry.per_head
    return capitalised(name)


def _style(entry: Entry) -> str:
    return (
        WHOLE if entry.figure == "count" else FINE_PERCENT if FIGURES[entry.figure].over else EUROS
    )


def _hide_small_groups(rows: list[_Row], least: int) -> None:
    """Hide small groups, and others with them until a total no longer gives those away."""
    for row in rows:
        entry = row["entry"]
        about_people = entry.figure != "count" and entry.group.statuses != (FUND,)
        row["hidden"] = about_people and row["count"] < least
    for total in rows:
        parts = [row for row in rows if row is not total and row["who"] <= total["who"]]
        parts = sorted(parts, key=lambda row: row["count"])
        for row in parts if not total["hidden"] else ():
            if not 0 < sum(one["count"] for one in parts if one["hidden"]) < least:
                break
            row["hidden"] = True


def _by_column(review: Review, least: int) -> dict[str, list[_Row]]:
    """Return the compared figures by the adviser's header, each with its entry and its place."""
    layout, columns = review.layout, dict[str, list[_Row]]()
    compared = _rows(review.comparison())[-len(layout.entries) :]
    for at, (entry, row) in enumerate(zip(layout.entries, compared, strict=True)):
        row |= {"entry": entry, "at": at, "who": set(layout.rows[at].tolist())}
        row["standard_error"] = math.hypot(row["our_se"], row["adviser_se"])
        columns.setdefault(entry.header, []).append(row)
    for rows in columns.values():
        _hide_small_groups(rows, least)
    return columns


def _by_age(review: Review, rows: list[_Row]) -> list[_Row]:
    """Return the rows for a chart by age: those of the status that has most of them."""
    ages, by_status = review.layout.mean_ages, dict[tuple[str, ...], list[_Row]]()
    for row in rows:
        group = row["entry"].group
        if (group.ages or group.born) and not group.total and not row["hidden"] and row["count"]:
            by_status.setdefault(group.statuses, []).append(row | {"age": round(ages[row["at"]])})
    most: list[_Row] = max(by_status.values(), key=len, default=[])
    return sorted(most, key=lambda row: row["age"])


def _charted(review: Review, least: int) -> list[list[_Row]]:
    """Return the rows by age of the columns that differ most."""
    found = [_by_age(review, rows) for rows in _by_column(review, least).values()]
    found = [rows for rows in found if len(rows) > 1 and rows[0]["figure"] != "count"]
    found.sort(key=lambda rows: -sum(row["verdict"] == DIFFERS for row in rows))
    # Beside a real difference, a pattern that chance drew would mislead.
    differing = [rows for rows in found if any(row["verdict"] == DIFFERS for row in rows)]
    return (differing or found)[:_MOST_CHARTS]


def comparison(inputs: Inputs) -> Page:
    review, parts, totals, hidden = _review(inputs), [], list[Headline](), 0
    for header, rows in _by_column(review, inputs["smallest_group"]).items():
        entry, is_simulated = rows[0]["entry"], any(row["standard_error"] for row in rows)
        idle = {"standard_error": not is_simulated, "relative": _style(entry) == FINE_PERCENT}
        names = ["group", "count", *(one for one in _AMOUNTS if not idle.get(one)), "verdict"]
        shown = [row | dict.fromkeys(_AMOUNTS, "") if row["hidden"] else row for row in rows]
        part = _part(_title(entry), shown, names, _style(entry), relative=FINE_PERCENT)
        part.note = f"From the adviser's column: {header}\n{rows[0]['note']}"
        parts.append(part)
        totals += (
            Headline(
                f"Adviser less ours, in total: {part.title}",
                row["difference"],
                part.style,
                row["standard_error"],
            )
            for row in rows
            if row["entry"].group == Group(total=True)
            and not row["hidden"]
            and row["figure"] != "count"
        )
        hidden += sum(row["hidden"] for row in rows)
    rows = _rows(review.comparison())
    notices = [review.finding, *review.remarks]
    text = [review.finding, _ON_COMPARISON]
    if review.their_scenarios:
        text.append(
            f"The standard error is that of the difference, with {review.scenarios:,} scenarios of "
            f"ours and {review.their_scenarios:,} of the adviser's."
        )
    if hidden:
        text.append(
            f"A group of fewer than {inputs['smallest_group']} members counts, but its figures are "
            "left blank, as are those from which they could be worked out."
        )
    differing = sum(row["verdict"] == DIFFERS for row in rows[1:])
    headlines = [
        Headline("Figures compared", len(review.layout.entries), WHOLE),
        Headline("Figures that differ beyond rounding and chance", differing, WHOLE),
        *totals[:_MOST_CHARTS],
    ]
    return Page("Comparison", "\n".join(text), parts, headlines=headlines, notices=notices)


def not_compared(inputs: Inputs) -> Page | None:
    rows = _rows(_review(inputs).comparison())
    if not (apart := [row for row in rows if row["verdict"] in (NOT_USED, LEFT_OUT)]):
        return None
    part = _part("Rows, columns and members", apart, ["group", "column", "count", "note"], GENERAL)
    notice = "Not everything is compared: the sheet Not compared says what and why."
    return Page("Not compared", "These play no part in any verdict.", [part], notices=[notice])


def explanation(inputs: Inputs) -> Page:
    review = _review(inputs)
    rows = _rows(review.explanation())[1:]
    if not rows:
        return Page("Explanation", review.conclusion, notices=[review.conclusion])
    names = ["assumption", "verdict", "ours", "needed", "move", "standard_error", "gap_left"]
    legend = {}
    for row in rows:
        row["standard_error"] = row["move_se"]
        if row["verdict"] == search.FIXED:
            legend[row["assumption"]] = f"Not calculated: {row['note']}"
        elif row["verdict"] != search.NO_BEARING:
            legend[row["assumption"]] = f"{_MOVES[row['assumption']]} {row['note']}".strip()
    names += ["figures_left", *["scenarios"] * bool(review.scenarios)]
    formats = {"gap_left": PERCENT, "figures_left": WHOLE, "scenarios": WHOLE}
    parts = [
        _part(
            "How far each assumption would have to move",
            rows,
            names,
            FINE_PERCENT,
            **formats,
        )
    ]
    best, headlines, notices = rows[0], [], [review.conclusion]
    if best["verdict"] in (search.FITS, search.ALIKE, search.CLOSEST):
        likely = [row for row in rows if row["verdict"] == best["verdict"]]
        parts[0].note = "\n".join(
            f"To repeat the fit of {row['assumption']}, set: {row['settings']}"
            for row in likely
            if row["settings"]
        )
        headlines = [
            Headline(f"Move needed: {row['assumption']}", row["move"], FINE_PERCENT, row["move_se"])
            for row in likely
            if row["move"] != ""
        ]
        headlines.append(Headline("Gap left by the best assumption", best["gap_left"], PERCENT))
        notices += (
            f"Payments would have to be: {row['needed']}." for row in likely if row["move"] == ""
        )
    lines = (f"{capitalised(name)}: {meaning}" for name, meaning in legend.items())
    text = "\n".join([review.conclusion, _ON_EXPLANATION, *lines])
    return Page("Explanation", text, parts, headlines=headlines, notices=notices)


def pattern_by_age(inputs: Inputs) -> Page | None:
    review, parts, charts = _review(inputs), [], []
    solved = {one.name: fit.gap for one, fit in reversed(review.fits) if fit.gap is not None}
    best = [one for one in dict.fromkeys(one.name for one, _ in review.fits) if one in solved]
    place = review.layout.assumed.cumsum() - 1
    for rows in _charted(review, inputs["smallest_group"]):
        entry = rows[0]["entry"]
        # Euros that change sign have no size to be measured against.
        relative = _style(entry) == EUROS and not entry.figure.startswith(("gain", "net"))
        for row in rows:
            size = (row["ours"] or math.inf) if relative else 1.0
            row["adviser_less_ours"] = row["difference"] / size
            for name in best[:_MOST_LINES]:
                row[name] = (row["difference"] - solved[name][place[row["at"]]]) / size
        series = ["adviser_less_ours", *best[:_MOST_LINES]]
        style = FINE_PERCENT if relative else _style(entry)
        title = ", ".join([_title(entry), *(one.replace("_", " ") for one in entry.group.statuses)])
        parts.append(_part(title, rows, ["group", "age", *series], style))
        unit = "share of our figure" if relative else "difference"
        charts.append(Chart(title, parts[-1], series, unit, across="age"))
    if not parts:
        return None
    text = (
        "The adviser's figures less ours, at each group's mean age. Any other line is what the "
        "move of one assumption does to our figures: the closer to the first line, the better it "
        "fits."
    )
    return Page("Pattern by age", text, parts, charts, key_charts=charts[:2])


STUDY = Study(
    "Check the adviser",
    "The adviser's table beside our own figures, with what rounding and simulation error explain, "
    "and the assumption that could explain the rest.",
    chapters=(comparison, explanation, pattern_by_age, not_compared),
)
