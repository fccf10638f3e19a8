"""Running independent tasks on several threads, on several processes, or on a Dask cluster."""

import os
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar, copy_context
from functools import partial
from typing import Any, NoReturn, Self, TypeVar

from weberlaw.core import progress
from weberlaw.core.errors import InputError, log, require_whole

T = TypeVar("T")
Item = TypeVar("Item")
Tasks = Sequence[tuple[Any, ...]]
_CONNECT_S = 10
_LEAST_POOL = 2  # with one worker, joblib would run the tasks in this process
_WATCH_EVERY_S = 0.5


class _Cores:
    """The cores that a run's threads share. A thread holds one while it works, and the caller has the first."""

    def __init__(self, count: int) -> None:
        self.count = count
        self.spare = threading.Semaphore(count - 1)


_ALL_CORES = _Cores(len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1)
_cores: ContextVar[_Cores] = ContextVar("cores", default=_ALL_CORES)


def thread_count() -> int:
    """How many threads may work at once."""
    return _cores.get().count


@contextmanager
def thread_limit(jobs: int | None) -> Iterator[None]:
    """Let ``jobs`` threads work at once within this context. None keeps the limit as it is."""
    if jobs is not None:
        require_whole("`jobs`", jobs, 1)
    earlier = _cores.set(_cores.get() if jobs is None else _Cores(jobs))
    try:
        yield
    finally:
        _cores.reset(earlier)


def in_threads(work: Callable[[Item], T], items: Iterable[Item]) -> list[T]:
    """``work(item)`` for each item, in order. Only work that releases the GIL gains, such as a ``nogil`` kernel.

    Calls may nest, and still keep to the ``thread_limit``. The work shows no progress of its own.
    """
    items = list(items)
    cores = _cores.get()
    if min(cores.count, len(items)) <= 1:
        with progress.hidden():
            return [work(item) for item in items]

    def on_a_core(item: Item) -> T:
        with cores.spare, progress.hidden():
            return work(item)

    pool = ThreadPoolExecutor(cores.count)
    cores.spare.release()  # this thread only waits
    try:
        futures = [pool.submit(copy_context().run, on_a_core, item) for item in items]
        return [future.result() for future in futures]
    finally:
        pool.shutdown(cancel_futures=True)
        cores.spare.acquire()


class SideThreads:
    """Work that goes on beside a ``with`` block, on the cores that are spare. Its results are ready after the block.

    As with ``in_threads``, it keeps to the ``thread_limit`` and shows no progress.
    """

    def __init__(self) -> None:
        self._cores = _cores.get()
        self._pool = ThreadPoolExecutor(self._cores.count)
        self._futures: list[Future[Any]] = []
        self._abandoned = False

    def start(self, work: Callable[..., T], *arguments: Any) -> Future[T]:
        def on_a_core() -> T:
            with self._cores.spare, progress.hidden():
                if self._abandoned:
                    raise CancelledError
                return work(*arguments)

        future = self._pool.submit(copy_context().run, on_a_core)
        self._futures.append(future)
        return future

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: type[BaseException] | None, *details: object) -> None:
        self._abandoned = failure is not None
        self._cores.spare.release()  # this thread only waits
        try:
            if not self._abandoned:
                for future in self._futures:
                    future.result()
        finally:
            self._abandoned = True
            self._pool.shutdown()
            self._cores.spare.acquire()


def _give_up(*task: Any) -> NoReturn:
    raise InputError(
        "One task killed every worker that tried it, most likely for lack of memory. "
        "Give the workers more memory, or make the task smaller."
    )


def run_all(
    description: str,
    work: Callable[..., T],
    tasks: Tasks,
    jobs: int | None,
    scheduler: Any = None,
    if_killed: Callable[..., T] = _give_up,
    processes: bool = True,
) -> Iterator[T]:
    """``work(*task)`` for each task, in order.

    ``jobs`` is the number of local cores, which the processes share; None uses all. ``scheduler`` is a Dask client,
    or the address of a scheduler, to use instead. A task whose worker dies runs again; ``if_killed(*task)`` stands
    in for one that keeps killing its worker. Without ``processes``, local tasks take turns in this one.
    """
    if jobs is not None:
        require_whole("`jobs`", jobs, 1)
    if len(tasks) == 1 and scheduler is None:
        with thread_limit(jobs):
            result = work(*tasks[0])
        yield result
        return
    with progress.step(description, len(tasks)) as advance:
        results: Iterator[T]
        if scheduler is None and not processes:
            results = (_quietly(work, task, jobs) for task in tasks)
        elif scheduler is None:
            results = _locally(work, tasks, jobs, if_killed)
        else:
            results = _on_dask(work, tasks, scheduler, if_killed)
        for result in results:
            advance(1)
            yield result


def _quietly(work: Callable[..., T], task: tuple[Any, ...], threads: int | None) -> T:
    with progress.hidden(), thread_limit(threads):
        return work(*task)


def _numbered(number: int, work: Callable[..., T], task: tuple[Any, ...], threads: int) -> tuple[int, T]:
    return number, _quietly(work, task, threads)


def _locally(
    work: Callable[..., T], tasks: Tasks, jobs: int | None, if_killed: Callable[..., T]
) -> Iterator[T]:
    """A worker that dies takes the whole pool with it. What was finished is kept, and the rest runs again."""
    from joblib import cpu_count

    cores = jobs or cpu_count()
    workers = min(cores, len(tasks))
    if workers <= 1:
        yield from (_quietly(work, task, jobs) for task in tasks)
        return
    finished: dict[int, T] = {}
    due = 0
    while due < len(tasks):
        waiting = {number: tasks[number] for number in range(due, len(tasks)) if number not in finished}
        try:
            for number, result in _in_pool(work, waiting, workers, threads_each=cores // workers):
                finished[number] = result
                while due in finished:
                    yield finished.pop(due)
                    due += 1
        except BrokenProcessPool:
            log.warning("A worker process was killed, most likely for lack of memory. Its task runs again.")
            workers = max(_LEAST_POOL, workers // 2)
            finished[due] = _alone(work, tasks[due], workers, if_killed)
            while due in finished:
                yield finished.pop(due)
                due += 1


def _in_pool(
    work: Callable[..., T], tasks: Mapping[int, tuple[Any, ...]], workers: int, threads_each: int
) -> Iterator[tuple[int, T]]:
    # joblib's workers need no ``if __name__ == "__main__"`` guard in a user's script.
    from joblib import Parallel, delayed

    pool = Parallel(
        workers,
        return_as="generator_unordered",
        batch_size=1,
        max_nbytes=None,
        initializer=_end_with_parent,
        initargs=(os.getpid(),),
    )
    return pool(delayed(_numbered)(number, work, task, threads_each) for number, task in tasks.items())


def _alone(work: Callable[..., T], task: tuple[Any, ...], workers: int, if_killed: Callable[..., T]) -> T:
    """Run one task with all the memory to itself. If its worker dies even so, the task is to blame."""
    try:
        return dict(_in_pool(work, {0: task}, workers, threads_each=1))[0]
    except BrokenProcessPool:
        return if_killed(*task)


def _end_with_parent(parent: int) -> None:
    """Have this worker end once it is an orphan, which Windows does not let it see."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(_WATCH_EVERY_S)
        os._exit(1)

    if os.name == "posix" and os.getpid() != parent:
        threading.Thread(target=watch, daemon=True).start()


def _on_dask(
    work: Callable[..., T], tasks: Tasks, scheduler: Any, if_killed: Callable[..., T]
) -> Iterator[T]:
    """Dask gives the tasks of a worker that dies to the others."""
    try:
        from distributed import Client, KilledWorker
    except ImportError as error:
        raise InputError(
            "`scheduler` needs Dask. Install weberlaw with its cluster extra: pip install '.[cluster]'."
        ) from error

    with ExitStack() as stack:
        try:
            client = (
                stack.enter_context(Client(scheduler, timeout=_CONNECT_S, set_as_default=False))
                if isinstance(scheduler, str)
                else scheduler
            )
        except (OSError, ValueError) as error:
            raise InputError(
                f"`scheduler` {scheduler}: no Dask scheduler answers there. Check the address."
            ) from error
        futures = [client.submit(partial(_quietly, work, task, threads=1), pure=False) for task in tasks]
        stack.callback(client.cancel, futures)
        for task, future in zip(tasks, futures, strict=True):
            try:
                yield future.result()
            except KilledWorker:
                yield if_killed(*task)
