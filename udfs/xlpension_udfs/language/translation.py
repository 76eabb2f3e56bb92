"""Putting a finished text into another language: find its template, and fill in the translation.

Templates are looked up by a word, and fitted with `str.find`. Of those that fit, the one that
leaves least of the text unexplained is taken. The work on one line has a fixed limit.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from xlpension_udfs.language.english import Language
from xlpension_udfs.language.templates import BLANK, SENTENCE_END, Blank, folded, key_of, parsed

_NUMBER = re.compile(r"(?:€ )?[-+]?(?:\d+(?:,\d{3})*(?:\.\d+)?(?:e[-+]\d+)?|inf|nan)%?")
_QUOTED = re.compile(r"(?<![^ (])'((?:[^'{]|'(?=\w)){0,200})'(?!\w)")
_OPEN_QUOTE = re.compile(r"(?<![^ (])'[^']*$")
_WORD = re.compile(r"[a-z]+")
_FILE = re.compile(r"\.[A-Za-z]{3,4}(?:#.*)?$")
_DECIMAL_COMMA = str.maketrans(".,", ",.")
_LAST_IN_LIST = {" and ": " en ", " or ": " of "}
_LONGEST, _MOST_STEPS, _DEEPEST, _MOST_KEPT = 2_000, 2_000, 12, 20_000
_MOST_SENTENCES, _MOST_LISTED = 100, 20
_MOST_JOINED = 4  # a user's text, such as J. de Vries.csv, may look like the end of a sentence


class _Found(NamedTuple):
    text: str
    kept: int = 0
    """How many characters were copied, not explained; and 1 for each entry that it took."""
    whole: bool = True
    """Whether none of those looks like a message."""


class _Template(NamedTuple):
    english: list[str]
    pieces: list[str]
    blanks: list[Blank]
    opens_quotes: bool
    """Whether it has a blank between quotes, where it may have text of its own too."""


def _masked(text: str) -> str:
    """Return text in which nothing between quotes can be taken for our own words."""
    return _QUOTED.sub(lambda found: f"'{'~' * len(found[1])}'", text)


def _is_word(text: str) -> bool:
    return " " not in _masked(text)


def _cuts(text: str, joint: str) -> Iterator[tuple[str, str]]:
    masked, at = _masked(text), 0
    while (at := masked.find(joint, at + 1)) > 0:
        yield text[:at], text[at + len(joint) :]


def _in_list(text: str) -> tuple[list[str], str]:
    """Return the items of 'a, b or c', and the translation of its last joint."""
    cuts = [(cut, word) for joint, word in _LAST_IN_LIST.items() for cut in _cuts(text, joint)]
    if not cuts:
        return text.split(", "), ", "
    (first, last), word = max(cuts, key=lambda one: len(one[0][0]))
    return [*first.split(", "), last], word


def _as_list(items: list[str], word: str) -> str:
    return word.join(filter(None, [", ".join(items[:-1]), items[-1]]))


def _capitalised(text: str) -> str:
    return text if text.startswith(("nFTK", "xlpension")) else text[:1].upper() + text[1:]


class Phrasebook:
    """A catalogue, filed for looking up."""

    def __init__(self, catalogue: Mapping[str, str], names: Mapping[str, str]) -> None:
        """`names` are those of the settings, which also serve as terms."""
        self.names = names
        self.fixed = {key_of(name): own.replace("_", " ") for name, own in names.items()}
        templates = []
        for english, own in catalogue.items():
            own = own.removesuffix(".") if english.endswith(".") else own
            if BLANK in english:
                pieces = _masked(key_of(english)).split(BLANK)
                opens_quotes = any(map(_OPEN_QUOTE.search, pieces[:-1]))
                templates.append(_Template(pieces, *parsed(own), opens_quotes))
            else:
                self.fixed[key_of(english)] = own
        # Each is filed under its rarest word. One that touches a blank may be part of a longer.
        words = [re.findall(r"(?<![a-z|])[a-z]+(?![a-z|])", "|".join(t.english)) for t in templates]
        counts = Counter(word for own_words in words for word in own_words)
        self._by_word: dict[str, list[_Template]] = defaultdict(list)
        for template, own_words in zip(templates, words, strict=True):
            self._by_word[min(own_words, key=counts.__getitem__, default="")].append(template)

    def candidates(self, text: str) -> Iterator[tuple[_Template, str]]:
        """Yield the templates that start and end as a text does, with the text as they see it."""
        masked = _masked(text := folded(text))
        for word in dict.fromkeys([*_WORD.findall(text), ""]):
            for one in self._by_word.get(word, ()):
                seen = text if one.opens_quotes else masked
                if seen.startswith(one.english[0]) and seen.endswith(one.english[-1]):
                    yield one, seen


class Translation(Language):
    """A language with a decimal comma. What it cannot translate stays, and is `missing`."""

    def __init__(self, book: Phrasebook) -> None:
        self._book = book
        self.missing: set[str] = set()
        self._lines: dict[str, tuple[str, bool]] = {}

    def __call__(self, text: str) -> str:
        return "\n".join(map(self._line, text.split("\n")))

    def phrase(self, text: str) -> str:
        return (
            self(text)
            if text.endswith(".") or text.isalpha()
            else _Search(self._book).anything(text).text
        )

    def _line(self, line: str) -> str:
        if (known := self._lines.get(line)) is None:
            if len(self._lines) >= _MOST_KEPT:
                self._lines.clear()
            known = self._lines[line] = _Search(self._book).line(line)
        if not known[1]:
            self.missing.add(line)
        return known[0]


class _Search:
    """The work on one line."""

    def __init__(self, book: Phrasebook) -> None:
        self._book = book
        self._known: dict[str, _Found | None] = {}
        self._steps = self._depth = 0

    def line(self, line: str) -> tuple[str, bool]:
        """Return the translation, and whether it is complete."""
        ends = [found.span() for found in SENTENCE_END.finditer(_masked(line))]
        starts, stops = [0, *(end for _, end in ends)], [*(end for end, _ in ends), len(line)]
        result, whole, first = [], True, 0
        while first < len(starts):
            self._steps = 0 if first < _MOST_SENTENCES else _MOST_STEPS
            last, best = first, None
            for end in range(first, min(first + _MOST_JOINED, len(starts))):
                found = self._sentence(line[starts[first] : stops[end]])
                if found and (found.whole or not best):
                    last, best = end, found
                if best and best.whole:
                    break
            best = best or _Found(line[starts[first] : stops[first]], whole=False)
            result += [best.text, " " * (last + 1 < len(starts))]
            whole, first = whole and best.whole, last + 1
        return "".join(result), whole

    def _sentence(self, text: str) -> _Found | None:
        if not text.strip():
            return _Found(text)
        if found := self._term(text):
            return found
        found = self._term(bare := text.strip())
        return found and found._replace(text=text.replace(bare, found.text))

    def _term(self, text: str) -> _Found | None:
        if text not in self._known:
            if len(text) > _LONGEST or self._depth > _DEEPEST or self._steps >= _MOST_STEPS:
                return None
            self._known[text] = None  # a template may hand the whole text to its blank
            self._steps, self._depth = self._steps + 1, self._depth + 1
            found = self._best(bare := text.removesuffix("."))
            self._known[text] = found and found._replace(text=found.text + text[len(bare) :])
            self._depth -= 1
        return self._known[text]

    def _best(self, text: str) -> _Found | None:
        if _NUMBER.fullmatch(text):
            return _Found(text.translate(_DECIMAL_COMMA), len(text))
        if own := self._book.fixed.get(folded(text)):
            return _Found(_capitalised(own) if text[0].isupper() else own, 1)
        options: list[_Found] = []
        weak: list[_Found] = []  # from a template without words
        for template, seen in self._book.candidates(text):
            for spans in self._fits(template.english[1:], seen, len(template.english[0])):
                if filled := self._filled(template, text, spans):
                    (options if "".join(template.english).strip() else weak).append(filled)
        options += [*self._joined(text, "; "), *self._joined(text, ": ")]
        found = options or weak or list(self._joined(text, ", "))
        return min(found, key=lambda one: one.kept) if found else self._terms(text)

    def _terms(self, text: str) -> _Found | None:
        """Return a list of which the catalogue has each item."""
        items, word = _in_list(text)
        found = [one for item in items[:_MOST_LISTED] if (one := self._term(item))]
        if len(found) < max(2, len(items)):
            return None
        listed = _as_list([one.text for one in found], word)
        return _Found(listed, sum(one.kept for one in found), all(one.whole for one in found))

    def _fits(self, pieces: list[str], masked: str, start: int) -> Iterator[list[slice]]:
        """Yield each way to place the pieces that follow a blank, as the spans of the blanks."""
        if len(pieces) == 1:
            if (end := len(masked) - len(pieces[0])) >= start:
                yield [slice(start, end)]
            return
        at = start - 1
        while self._steps < _MOST_STEPS and (at := masked.find(pieces[0], at + 1)) >= 0:
            self._steps += 1
            for rest in self._fits(pieces[1:], masked, at + len(pieces[0])):
                yield [slice(start, at), *rest]

    def _filled(self, template: _Template, text: str, spans: list[slice]) -> _Found | None:
        result, kept, whole = template.pieces[0], 1, True
        for blank, piece in zip(template.blanks, template.pieces[1:], strict=True):
            span = spans[blank.number]
            if span.start == 0 and blank.kind != "term" and ": " in text[span]:
                return None  # the message starts after that colon
            if (fill := self._fill(blank.kind, text[span])) is None:
                return None
            result, kept, whole = result + fill.text + piece, kept + fill.kept, whole and fill.whole
        opens_with_ours = template.pieces[0] or template.blanks[0].kind == "term"
        if opens_with_ours and text[:1].isupper():
            result = _capitalised(result)
        return _Found(result, kept, whole)

    def _fill(self, kind: str, text: str) -> _Found | None:
        if kind == "own":
            return _Found(text, len(text))
        if kind == "list":
            return _Found(_as_list(*_in_list(text)), len(text))
        if kind == "term":
            return self._term(text)
        if _NUMBER.fullmatch(text):
            return _Found(text.translate(_DECIMAL_COMMA), len(text))
        return None if kind == "n" else self.anything(text)

    def anything(self, text: str) -> _Found:
        names, (items, word) = self._book.names, _in_list(text)
        # After 'or' come words to choose from. Those are typed as they are, and so are columns.
        if word != " of " and all(one in names for one in items):
            return _Found(_as_list([names[one] for one in items], word))
        if _is_word(text):
            return _Found(text, len(text))
        if folded(text) not in self._book.fixed:
            if all(map(_is_word, items)):
                return _Found(_as_list(items, word), len(text))
            for words, other in _cuts(text, " or "):
                if all(map(_is_word, words.split(", "))) and (found := self._term(other)):
                    return found._replace(text=f"{words} of {found.text}")
        is_file = _FILE.search(text) and ": " not in text and ", from " not in text
        if not is_file and (found := self._term(text)):
            return found
        return _Found(text, len(text) + 1, whole=bool(is_file))

    def _joined(self, text: str, joint: str) -> Iterator[_Found]:
        """Before a colon may stand the user's own name for what a message is about."""
        for left, right in _cuts(text, joint):
            if self._steps >= _MOST_STEPS:
                return
            self._steps += 1
            first = None if _FILE.search(left) else self._term(left)
            if joint == ": " and " " in right and (left in self._book.names or not first):
                is_prose = joint in left or (left.count(" ") > 3 and not _FILE.search(left))
                first = _Found(self._book.names.get(left, left), len(left) + 1, not is_prose)
            if first and (rest := self._term(right)):
                whole = first.whole and rest.whole
                yield _Found(first.text + joint + rest.text, first.kept + rest.kept, whole)
