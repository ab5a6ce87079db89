import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def counting(steps: int, progress: bool) -> Iterator[Callable[[int], object]]:
    if not progress:
        yield lambda _: None
        return
    from tqdm.auto import tqdm

    with tqdm(total=steps, unit="step") as bar:
        yield bar.update


@contextmanager
def deferred_interrupt() -> Iterator[list[int]]:
    """Notes Ctrl-C in a list instead of raising it, so that the count of steps is never in doubt."""
    heard: list[int] = []
    is_ours = (
        threading.current_thread() is threading.main_thread()
        and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    )
    if is_ours:
        signal.signal(signal.SIGINT, lambda number, _: heard.append(number))
    try:
        yield heard
    finally:
        if is_ours:
            signal.signal(signal.SIGINT, signal.default_int_handler)
