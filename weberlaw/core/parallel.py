"""Running independent tasks on several processes."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeVar

from weberlaw.core import progress
from weberlaw.core.errors import require_whole

T = TypeVar("T")


def run_all(
    description: str, work: Callable[..., T], tasks: Sequence[tuple[Any, ...]], jobs: int | None
) -> Iterator[T]:
    """``work(*task)`` for each task, in order. ``jobs`` is the number of processes; None uses every core."""
    if jobs is not None:
        require_whole("--jobs", jobs, 1)
    if len(tasks) == 1:
        yield work(*tasks[0])
        return
    # joblib's workers need no ``if __name__ == "__main__"`` guard in a user's script.
    from joblib import Parallel, cpu_count, delayed

    pool = Parallel(min(jobs or cpu_count(), len(tasks)), return_as="generator", max_nbytes=None)
    with progress.step(description, len(tasks)) as advance:
        for result in pool(delayed(_quietly)(work, task) for task in tasks):
            advance(1)
            yield result


def _quietly(work: Callable[..., T], task: tuple[Any, ...]) -> T:
    with progress.hidden():
        return work(*task)
