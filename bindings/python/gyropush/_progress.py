import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from time import perf_counter
from typing import Any

from ._arguments import switch

SECONDS_BEFORE_A_BAR = 1.0
"""A bar that nobody asked for appears only once a push has proved to be long."""


def is_terminal() -> bool:
    try:
        return sys.stderr.isatty()
    except (AttributeError, ValueError):  # it may be None, or closed
        return False


@contextmanager
def progress_bar(steps: int, progress: bool | None) -> Iterator[Callable[[float], None] | None]:
    """Gives the function that takes the steps done, with the part of the next one. None is no bar."""
    if not (is_terminal() if progress is None else switch("progress", progress)):
        yield None
        return
    due = perf_counter() + (0 if progress else SECONDS_BEFORE_A_BAR)
    bar: Any = None

    def show(done: float) -> None:
        nonlocal bar
        if bar is None and perf_counter() >= due:
            from tqdm.auto import tqdm

            layout = "{l_bar}{bar}| {n:.2f}/{total_fmt} steps [{elapsed}<{remaining}]"
            bar = tqdm(total=steps, initial=done, bar_format=layout, leave=bool(progress), miniters=0)
        if bar is not None:
            bar.update(min(done, steps) - bar.n)

    try:
        show(0)
        yield show
    finally:
        if bar is not None:
            bar.close()


class DeferredInterrupt:
    """Notes Ctrl-C in `heard` instead of raising it, so that the count of steps is never in doubt.

    A program's own handler is left in place, and only the main thread gets signals.
    """

    def __enter__(self) -> "DeferredInterrupt":
        heard: list[int] = []
        self.heard = heard
        self.is_listening = (
            threading.current_thread() is threading.main_thread()
            and signal.getsignal(signal.SIGINT) is signal.default_int_handler
        )
        if self.is_listening:
            signal.signal(signal.SIGINT, lambda number, _: heard.append(number))
        return self

    def __exit__(self, *_: object) -> None:
        if self.is_listening:
            signal.signal(signal.SIGINT, signal.default_int_handler)


def interrupted(done: int, steps: int) -> KeyboardInterrupt:
    """It is no subclass, because Python ends by the signal only for the class itself."""
    error = KeyboardInterrupt(
        f"the particles have taken {f'{done} of' if done < steps else 'all'} {steps} steps"
    )
    vars(error).update(steps_done=done, steps_left=steps - done)
    return error
