"""A study's chapters, worked out. A slow study's are kept, so that another language is quick."""

import contextlib
import hashlib
from collections.abc import Generator
from dataclasses import dataclass, field, replace

from xlpension.core.errors import InputError
from xlpension.core.memo import memoised
from xlpension.core.record import Record
from xlpension_udfs.calls.explaining import Row, account
from xlpension_udfs.inputs.catalogue import SETTINGS
from xlpension_udfs.inputs.settings import Settings
from xlpension_udfs.reports.parts import Page, heading
from xlpension_udfs.studies.inputs import Inputs, Study
from xlpension_udfs.studies.steps import Progress


@dataclass(frozen=True)
class Findings:
    """What a report is made from. The pages are in English until they are laid out."""

    pages: list[Page]
    left_out: list[str]
    files: dict[str, bytes]
    rests_on: list[Row]


@dataclass(frozen=True)
class _Question:
    study: str
    settings: str
    answer: Findings | None = field(default=None, compare=False)


@memoised(megabytes=32)
def _kept(question: _Question) -> Findings:
    """Return the earlier answer to this question, or keep the one that it brings."""
    if question.answer is None:
        raise KeyError
    return question.answer


def _all_but_the_language(settings: Settings) -> str:
    """A table counts by its content and by its source, which has the file's checksum."""
    digest = hashlib.sha256()
    for name in sorted(settings.given.keys() - {"language"}):
        value = settings.check(name)
        table = [getattr(value, one, None) for one in ("fingerprint", "source")]
        digest.update(repr((name, table if table[0] else value)).encode())
    return digest.hexdigest()


def rests_on(record: Record, settings: Settings) -> list[Row]:
    """Return what a study has read so far, with the value that each setting took."""
    base = {name: settings.check(name) for name in SETTINGS}
    return account(record, settings.given, lambda _: "", base)


def _worked_out(
    study: Study, settings: Settings, record: Record
) -> Generator[Progress, object, Findings]:
    inputs, chapters = Inputs(settings), list(dict.fromkeys([*study.chapters, *study.extras]))
    pages: list[Page] = []
    left_out, files = [], {}
    for number, chapter in enumerate(chapters, 1):
        name = heading(chapter.__name__)
        yield Progress(f"{name} ({number} of {len(chapters)})")
        try:
            with record.kept():
                pages += filter(None, [chapter(inputs)])
        except InputError as error:
            if chapter not in study.extras:
                raise InputError(f"{name}: {error}") from None
            left_out.append(f"{name} is left out. {error}")
    if study.files:
        yield Progress("Making the files")
        with record.kept():
            files = study.files(inputs)
    return Findings(pages, left_out, files, rests_on(record, settings))


def findings_of(
    study: Study, settings: Settings, record: Record
) -> Generator[Progress, object, Findings]:
    """The settings were made under the record, and have all been checked."""
    if not study.is_kept:
        return (yield from _worked_out(study, settings, record))
    question = _Question(study.title, _all_but_the_language(settings))
    with contextlib.suppress(KeyError):
        found = _kept(question)
        [language] = (row for row in rests_on(record, settings) if row.name == "language")
        rows = [language if row.name == "language" else row for row in found.rests_on]
        return replace(found, rests_on=rows)
    found = yield from _worked_out(study, settings, record)
    # A file's numbers follow the language, and members' figures are not kept longer than needed.
    return found if found.files else _kept(replace(question, answer=found))
