"""A template is one sentence or phrase as the source has it, with {} for each field.

Its translation says what each blank holds. They are filled in order, or by number as in {2:own}.

    {n}     a number, which gets a decimal comma
    {own}   the user's own text, such as an id, a header or a file's name; it is kept
    {list}  a list of such texts, of which only the last 'and' or 'or' is translated
    {term}  text that the catalogue has, if only one word
    {}      a number, a setting's name, a message or a list of those; anything else is kept

A template fits a text only if each {n} and each {term} does.
"""

import re
from typing import NamedTuple

BLANK = "{}"
SENTENCE_END = re.compile(r"(?<=[.?])(?<!s\.e\.)(?<!et al\.) +")
_TYPED = re.compile(r"\{(\d*):?(n|term|list|own|)\}")
_LOWER = {code: code + 32 for code in range(ord("A"), ord("Z") + 1)} | {ord("_"): ord(" ")}


def folded(text: str) -> str:
    """Return text of the same length, in which `Funding ratio` and `funding_ratio` are alike."""
    return text.translate(_LOWER)


def key_of(template: str) -> str:
    """Return what tells one template from another: not its capitals or its full stop."""
    return folded(template).removesuffix(".")


class Blank(NamedTuple):
    """A place in a translation: which of the template's blanks fills it, from 0, and how."""

    number: int
    kind: str


def parsed(translation: str) -> tuple[list[str], list[Blank]]:
    """Return a translation's own text, and the blanks between those pieces."""
    found = _TYPED.findall(translation)
    blanks = [Blank(int(number or at) - 1, kind) for at, (number, kind) in enumerate(found, 1)]
    return _TYPED.split(translation)[::3], blanks
