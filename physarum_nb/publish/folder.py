"""One command at a time works in a book's `_build`, and none leaves anything running."""

import shutil
import signal
import tempfile
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import psutil
from filelock import FileLock, Timeout

from . import Terminated

_SCRATCH = "stage-"


@contextmanager
def exclusive(root: Path) -> Iterator[None]:
    """Wait for any other command in this book, and then keep the next one waiting.

    The system holds the lock, so it ends with its process, however that ends.
    """
    lock = FileLock(root / "_build" / ".lock")
    with _ending_in_order(), ExitStack() as held:
        try:
            held.enter_context(lock.acquire(timeout=0))
        except Timeout:
            print(f"Another physarum-nb is at work in {root}. Waiting for it to end.", flush=True)
            held.enter_context(lock)
        except (OSError, NotImplementedError):  # A folder that is read-only, or has no locks.
            pass
        yield


@contextmanager
def scratch(root: Path) -> Iterator[Path]:
    """A folder for one build alone. The notebooks of a killed build may still be writing."""
    (root / "_build").mkdir(exist_ok=True)
    for left_behind in (root / "_build").glob(f"{_SCRATCH}*"):
        shutil.rmtree(left_behind, ignore_errors=True)
    with tempfile.TemporaryDirectory(
        prefix=_SCRATCH, dir=root / "_build", ignore_cleanup_errors=True
    ) as folder:
        yield Path(folder)


@contextmanager
def _ending_in_order() -> Iterator[None]:
    """Python would die at once of SIGTERM or SIGHUP. Make them end what we started, as Ctrl-C."""
    earlier = set(psutil.Process().children(recursive=True))

    def end(number: int, _: object) -> None:
        for process in set(psutil.Process().children(recursive=True)) - earlier:
            with suppress(psutil.NoSuchProcess):
                process.terminate()
        raise Terminated(number)

    with ExitStack() as restore:
        if threading.current_thread() is threading.main_thread():
            for number in (s for s in signal.Signals if s.name in {"SIGTERM", "SIGHUP"}):
                if signal.getsignal(number) == signal.SIG_DFL:  # Under nohup it is not.
                    restore.callback(signal.signal, number, signal.signal(number, end))
        yield
