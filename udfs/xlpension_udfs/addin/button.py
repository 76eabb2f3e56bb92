"""The work that a ribbon button has started, taken one step at a time.

A step runs on a thread of its own. Excel asks how it is going, and stays free to answer its user.
"""

import contextlib
import functools
import threading
from collections.abc import Callable
from concurrent.futures import Future, wait

from xlpension.core.errors import InputError
from xlpension.files.progress import shown_by
from xlpension_udfs.addin import tools
from xlpension_udfs.addin.answering import Passed
from xlpension_udfs.inputs.cells import Grid, as_grid
from xlpension_udfs.language.choice import say
from xlpension_udfs.studies.steps import Book, Progress, SheetWanted

_MAX_MESSAGE = 1000  # MsgBox cuts off what is much longer
_PATIENCE = 0.1  # seconds that Excel waits for a step before it looks after its window again
_Step = Progress | SheetWanted | tools.Order | tools.Outcome


class _Stopped(BaseException):
    """Ends a step where it reports progress. No handler of errors takes it for one."""


def _begin(work: tools.Work, cells: Grid | None, show: Callable[[str], None]) -> Future[_Step]:
    step: Future[_Step] = Future()

    def take() -> None:
        try:
            with shown_by(show):
                step.set_result(work.send(cells))
        except StopIteration as end:
            step.set_result(end.value)
        except BaseException as error:
            step.set_exception(error)

    threading.Thread(target=take, name="xlpension button", daemon=True).start()
    return step


def _discard(work: tools.Work, step: Future[_Step]) -> None:
    """A step stops only at a report of progress, so the last may still have written its file."""
    work.close()
    if not step.exception() and isinstance(end := step.result(), tools.Outcome) and end.to_open:
        with contextlib.suppress(OSError):
            end.to_open.unlink()


class Button:
    """A step is `progress` and a text, `sheet` and its name, or an order and its file.

    The last is `finished`, a file to open and a message; either may be empty. While a step is
    under way, the latest progress is repeated.
    """

    def __init__(self) -> None:
        self._lock = threading.RLock()
        self._work: tools.Work | None = None
        self._under_way: Future[_Step] | None = None
        self._wanted = self._progress = ""

    def start(self, tag: str, book: Book) -> list[str]:
        with self._lock:
            self.stop()
            tool = tools.TOOLS.get(tag)
            self._work = tool.work(book) if tool else tools.study(tag, book)
            self._progress = say("Starting")
            return self.step(None)

    def step(self, sheet: Passed | None) -> list[str]:
        with self._lock:
            if self._work is None:
                raise InputError("The study was stopped. Press the button again.")
            if self._under_way is None:
                cells = as_grid(sheet.cells(f"Sheet {self._wanted}")) if sheet else None
                self._under_way = _begin(
                    self._work, cells, functools.partial(self._show, self._work)
                )
            if not wait([self._under_way], _PATIENCE).done:
                return ["progress", self._progress]
            done, self._under_way = self._under_way, None
            return self._told(done.result())

    def _show(self, work: tools.Work, text: str) -> None:
        if work is not self._work:
            raise _Stopped
        self._progress = say(text)

    def _told(self, step: _Step) -> list[str]:
        if isinstance(step, tools.Outcome):
            self._work, message = None, "\n\n".join(step.messages)
            if len(message) > _MAX_MESSAGE:
                message = message[:_MAX_MESSAGE] + "..."
            return ["finished", str(step.to_open or ""), message]
        if isinstance(step, Progress):
            self._progress = say(step.text)
            return ["progress", self._progress]
        if isinstance(step, tools.Order):
            return [step.verb, str(step.path)]
        self._wanted = step.name
        return ["sheet", step.name]

    def stop(self) -> None:
        with self._lock:
            work, step, self._work, self._under_way = self._work, self._under_way, None, None
            if work is not None and step is not None:
                step.add_done_callback(lambda done: _discard(work, done))
            elif work is not None:
                work.close()
