"""Finding every text for users in the source, from its syntax tree.

Any literal with words in it counts, wherever it stands, unless a rule here or `not_prose.toml` says
that it does not. So a new way to word a message cannot escape.
"""

import ast
import itertools
import re
import tomllib
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import xlpension
from xlpension_udfs.language.templates import BLANK, SENTENCE_END, key_of

_HERE = Path(__file__).parent
_VBA_LITERAL = re.compile(r'"((?:[^"\n]|"")*)"')
_FIELD = re.compile("\x01[^\x02]*\x02")
"""A field while a template is made: its expression, between two control characters."""
_WORDS = re.compile(r"[A-Za-z]{2}\S* |\s\S*[A-Za-z]{2}")
_CODE = re.compile(
    r"""<[\w/?{] | ^= | ^[A-Z_]+\(.*\)$ | ^\{" | \#,\#\#0  # XML, formulas and formats
    | ^[^.]*\w\|\w[^.]*$  # spellings
    | ^[\w.]+\ \|\  | ^[^a-z]+,\ \{?"[a-z]+"  # types, and the arguments of an example
    | \\b | \(\?:  # patterns
    | ^(xlpension|demo|\{\})\ [\w\ {}]*\.xlsx$  # the names of files that we write
    """,
    re.VERBOSE,
)
_CITATION = re.compile(r"[^.:]{2,60}, (articles?|sections?|table|equations?|annex)\b( .*[^.])?")
"""Such as 'Pensioenwet, article 61'. A few entries in assembled.toml serve all of these."""
_SEARCHES = {"startswith", "endswith", "partition", "removeprefix", "removesuffix", "split"}
_FAULTS = {"ValueError", "TypeError", "AttributeError", "RuntimeError", "NotImplementedError"}
_LOWER_WORDS = r"\b(the|an?|is|of|in|by)\b"
_MOST_VARIANTS = 16


@dataclass(frozen=True)
class Message:
    template: str
    place: str
    fields: tuple[str, ...] = ()
    """The expression behind each blank."""


@dataclass
class Source:
    """By key: what needs a translation. The `words`, such as a column's name, may have one."""

    messages: dict[str, Message] = field(default_factory=dict)
    words: set[str] = field(default_factory=set)

    def add(self, text: str, place: str, is_shown: bool = True, is_title: bool = False) -> None:
        """Take in a text. If `is_title`, one word with a capital is enough to be a message."""
        for sentence in _sentences(text):
            template = _FIELD.sub(BLANK, sentence)
            self.words.add(key_of(template))
            if "|" in template:  # a word, with its other spellings
                self.words.add(key_of(template.partition("|")[0]))
            titled = is_title and re.fullmatch(r"[A-Z][a-z-]+", template)
            is_prose = (titled or _WORDS.search(template)) and not _CODE.search(template)
            is_citation = _CITATION.fullmatch(template) and not re.search(_LOWER_WORDS, template)
            if is_shown and is_prose and not is_citation:
                fields = tuple(one[1:-1] for one in _FIELD.findall(sentence))
                self.messages.setdefault(key_of(template), Message(template, place, fields))


def _sentences(text: str) -> Iterator[str]:
    """A fragment, which other code must complete, gets a blank on its open side."""
    text = text.replace("\x02\x01", "+")
    # A field that a capital follows, or that follows a full stop, is a sentence of its own.
    text = re.sub(
        "(?<=\x02) ?(?=[A-Z][a-z]* [a-z\x01]|[A-Z][a-z]+,? [A-Za-z])|(?<=[a-z]\\.)(?=\x01)",
        "\n",
        text,
    )
    for line in text.split("\n"):
        if re.match(r" [a-z(\x01]|[,;:] ", line):
            line = f"\x01\x02{line}"
        if re.search(r"[^.?] $", line):
            line += "\x01\x02"
        yield from filter(None, SENTENCE_END.split(line.strip()))


def _is_text(node: ast.AST) -> bool:
    match node:
        case ast.Constant(str()) | ast.JoinedStr():
            return True
        case ast.BinOp(left, ast.Add() | ast.Mult(), right) | ast.IfExp(_, left, right):
            return _is_text(left) or _is_text(right)
    return False


def _variants(node: ast.expr, inner: list[ast.AST]) -> list[str]:
    """Return each wording of an expression, and put the fields that it has in `inner`."""
    match node:
        case ast.Constant(str(text)):
            return [text]
        case ast.JoinedStr(parts):
            wordings = itertools.product(*[_variants(one, inner) for one in parts])
            return ["".join(one) for one in itertools.islice(wordings, _MOST_VARIANTS)]
        case ast.FormattedValue(value, -1, None):
            return _variants(value, inner)
        case ast.BinOp(left, ast.Add(), right) if _is_text(node):
            return _variants(ast.JoinedStr([left, right]), inner)
        case ast.BinOp(left, ast.Mult(), _) if _is_text(left):
            return ["", *_variants(left, inner)]
        case ast.IfExp(_, one, other) if _is_text(node):
            return [*_variants(one, inner), *_variants(other, inner)]
    inner.append(node)
    spelt = ast.unparse(node)
    spelt = spelt[1:-1] if isinstance(node, ast.FormattedValue) else spelt
    return ["\x01" + re.sub(r"[\s{}]", "", spelt) + "\x02"]


def _unseen(node: ast.AST) -> list[ast.AST]:
    """Return the children that no user reads: docstrings, patterns, faults and declarations."""
    match node:
        case ast.Expr(ast.Constant() as docstring):
            return [docstring]
        case ast.Compare(left, _, others):
            return [left, *others]
        case ast.Call(ast.Attribute(ast.Name("re")), [pattern, *_]):
            return [pattern]
        case ast.Call(ast.Attribute(ast.Name("typer")), _, keywords):
            return [*keywords]
        case ast.Call(ast.Attribute(ast.Constant() as words, "split")):
            return [node.func, words]
        case ast.Call(ast.Attribute(_, name), arguments) if name in _SEARCHES:
            return [*arguments]
        case ast.Call(ast.Name("cell_function"), arguments, keywords):
            return [*arguments, *(one for one in keywords if one.arg == "example")]
        case ast.Call(ast.Name(name), arguments) if name in {*_FAULTS, "Choice"}:
            return [*arguments]
        case ast.Assert(_, message) if message:
            return [message]
    return []


def read_python(source: Source, code: str, name: str, only_errors: bool = False) -> None:
    has_titles = "/studies/" in name or name.endswith(("/tools.py", "/button.py"))

    def visit(node: ast.AST, is_shown: bool) -> None:
        if isinstance(node, ast.expr) and _is_text(node):
            children: list[ast.AST] = []
            for text in _variants(node, children):
                source.add(text, f"{name}:{node.lineno}", is_shown, has_titles)
        else:
            children = list(ast.iter_child_nodes(node))
        match node:
            case ast.FunctionDef(word) | ast.keyword(str(word)) | ast.AnnAssign(ast.Name(word)):
                source.words.add(key_of(word))
        if isinstance(node, ast.FunctionDef) and node.name.startswith("pension_"):
            summary = (ast.get_docstring(node) or "").partition("\n\n")[0]
            if any("cell_function" in ast.unparse(one) for one in node.decorator_list):
                source.add(" ".join(summary.split()), f"{name}:{node.lineno}")
        unseen = _unseen(node)
        for child in children:
            if not (isinstance(node, ast.Expr) and child in unseen):
                visit(child, (is_shown or isinstance(node, ast.Raise)) and child not in unseen)

    visit(ast.parse(code), not only_errors)


def read_source() -> Source:
    """Return the texts of both packages, and of the add-in's VBA."""
    exempt = tomllib.loads((_HERE / "not_prose.toml").read_text("utf-8"))
    source = Source()
    for package in (Path(xlpension.__file__).parent, _HERE.parent):
        for path in sorted([*package.rglob("*.py"), *package.rglob("*.cls")]):
            name, code = path.relative_to(package.parent).as_posix(), path.read_text("utf-8")
            if path.suffix == ".py":
                read_python(source, code, name, name.startswith(tuple(exempt["only_errors"])))
            else:
                for text in _VBA_LITERAL.findall(re.sub(r"(?m)^ *'.*", "", code)):
                    source.add(text, name)
    for text in exempt["texts"]:
        source.messages.pop(key_of(text), None)
    return source
