"""The loop over days and stations. Days go in order, since a station's day hands on to its next."""

import itertools
import pickle
import shutil
import tempfile
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent.futures import Executor, as_completed
from contextlib import closing, contextmanager, nullcontext
from dataclasses import replace
from pathlib import Path

from seid.errors import SeidError, warn
from seid.formats.files import PathLike, on_disk, write_whole
from seid.gnss.station_codes import station_code
from seid.messages import few
from seid.version import __version__
from seid.workflows.batch import state
from seid.workflows.batch.executors import workers
from seid.workflows.batch.job import Finished, Job, Previous, Progress, Result, RunOptions, Task
from seid.workflows.batch.lock import locked
from seid.workflows.batch.worker import Files, Order, Receipt, carry_out
from seid.workflows.inputs.catalogue import neighbours_together
from seid.workflows.inputs.receiver import ReceiverOptions
from seid.workflows.inputs.sites import Piece, Site

DaysOf = Callable[[Piece], Iterable[int]]

_CHUNK = 8  # neighbours go to one worker, which then holds their references


def run_batch(
    job: Job,
    sites: Sequence[Site],
    errors: Sequence[SeidError],
    output: PathLike,
    options: RunOptions,
    progress: Progress | None,
    days_of: DaysOf | None = None,
) -> list[Result]:
    """Do a job for every station and day. ``errors`` are those of files that could not even be catalogued.

    ``days_of`` gives the days to do of each file, where those are known and not all are wanted.
    """
    batch = _Batch(job, neighbours_together(sites), Path(output), options, days_of)
    results = [Result("", None, "failed", error=str(error)) for error in errors]
    report = progress or warn_of_failure
    for number, result in enumerate(results, 1):
        report(result, number, len(results) + batch.remaining)
    with locked(output, keep=True) if batch.days else nullcontext(), closing(batch.results()) as coming:
        for result in coming:
            results.append(result)
            report(result, len(results), len(results) + batch.remaining)
    _warn_of_shared_codes(results)
    return sorted(results, key=lambda result: (str(result.date), result.station))


def warn_of_failure(result: Result, *_: int) -> None:
    """The progress of a caller who gives none."""
    if result.error:
        warn(result.error)


def _warn_of_shared_codes(results: Sequence[Result]) -> None:
    """Four characters cannot tell all names apart."""
    stations: dict[str, set[str]] = {}
    for result in results:
        if any(path.suffix == ".cost" for path in result.outputs):
            stations.setdefault(station_code(result.station, 4), set()).add(result.station)
    for code, names in stations.items():
        if len(names) > 1:
            warn(f"{few(sorted(names))}: their COST-716 files share the code {code}. Rename one with --marker.")


def _chunks(orders: list[Order], count: int) -> Iterator[list[Order]]:
    """From one region for each worker in turn, so that a worker tends to stay among the references that it holds."""
    bounds = [len(orders) * number // count for number in range(count + 1)]
    regions = [_shrinking(orders[start:stop]) for start, stop in itertools.pairwise(bounds)]
    return filter(None, itertools.chain.from_iterable(itertools.zip_longest(*regions)))


def _shrinking(orders: list[Order]) -> Iterator[list[Order]]:
    """Ever shorter chunks towards the end, so that the workers finish together."""
    start = 0
    while start < len(orders):
        size = max(min(_CHUNK, (len(orders) - start) // 4), 1)
        yield orders[start : start + size]
        start += size


class _Batch:
    def __init__(
        self, job: Job, sites: Sequence[Site], folder: Path, options: RunOptions, days_of: DaysOf | None
    ) -> None:
        self.job, self.folder, self.options, self.follows = job, folder, options, days_of is None
        self.days: dict[int, dict[str, list[Piece]]] = {}
        self.previous: dict[str, Previous] = {}
        self.sites, self.remaining = {site.name: site for site in sites}, 0
        for site in sites:
            for piece in site.pieces:
                for day in days_of(piece) if days_of else [piece.first_day]:
                    self._add(day, site.name, piece)
        own = {piece.source for site in sites for piece in site.pieces}
        others = {str(one) for day in self.days for one in job.inputs(day) if isinstance(one, str | Path)}
        self.files = Files(frozenset(on_disk(one).resolve() for one in own | others), frozenset(own & others))

    def results(self) -> Generator[Result, None, None]:
        if not self.days:
            return
        with self._work_folder() as work, workers(self.options, max(map(len, self.days.values()))) as (executor, count):
            if executor:
                write_whole(work / "job", [pickle.dumps((self.job, self.files))], overwrite=False)
            while self.days:
                day = min(self.days)
                orders = self._orders(day, work)
                self.previous = {}
                for order, receipt in self._receipts(orders, executor, count, work / "job"):
                    self._follow_up(order.task, receipt)
                    for notice in receipt.notices:
                        warn(notice)
                    yield receipt.result
                shutil.rmtree(work / str(day), ignore_errors=True)

    def _add(self, day: int, station: str, piece: Piece) -> None:
        self.remaining += station not in self.days.setdefault(day, {})
        self.days[day].setdefault(station, []).append(piece)

    @contextmanager
    def _work_folder(self) -> Iterator[Path]:
        """A private folder under the outputs, where a cluster's workers see it too."""
        home = self.folder / state.FOLDER
        try:
            if self.options.resume:
                self._clear_leftovers(home)
            work = Path(tempfile.mkdtemp(prefix="work-", dir=home))
        except OSError as error:
            raise SeidError(f"{self.folder}: cannot write there ({error.strerror}).") from None
        try:
            yield work
        finally:
            shutil.rmtree(work, ignore_errors=True)

    def _clear_leftovers(self, home: Path) -> None:
        for leftover in home.glob("work-*"):
            shutil.rmtree(leftover, ignore_errors=True)
        for leftover in self.folder.rglob(".*.????????.part"):
            between = leftover.relative_to(self.folder).parents[:-1]
            if not any((self.folder / one / state.FOLDER).exists() for one in between):  # another run's folder
                leftover.unlink(missing_ok=True)

    def _orders(self, day: int, work: Path) -> list[Order]:
        shared = state.digest([__version__, self.job.settings(), *state.stamps(self.job.inputs(day))])
        orders = []
        for station, pieces in self.days.pop(day).items():
            previous = self.previous.get(station)
            previous = previous if previous and previous.task.day == day - 1 else None
            adjacent = self.sites[station].around(day, self.job.margin_s)
            task = Task(station, day, tuple(sorted(pieces, key=lambda piece: piece.start_s)), previous, adjacent)
            own = state.stamps(piece.observations or piece.source for piece in (*task.pieces, *adjacent))
            own += [piece.receiver for piece in task.pieces if piece.receiver != ReceiverOptions()]
            fingerprint = state.digest([shared, own, previous and previous.finished.state])
            orders.append(Order(task, fingerprint, self.folder, work / str(day), work.name, self.options))
        return orders

    def _receipts(
        self, orders: list[Order], executor: Executor | None, count: int, job_file: Path
    ) -> Iterator[tuple[Order, Receipt]]:
        open_orders = []
        for order in orders:
            if receipt := self._earlier_receipt(order):
                yield order, receipt
            elif executor is None:
                yield order, carry_out(self.job, [order], self.files)[0]
            else:
                open_orders.append(order)
        if executor is None:
            return
        try:
            futures = {executor.submit(carry_out, job_file, chunk): chunk for chunk in _chunks(open_orders, count)}
            for future in as_completed(futures):
                yield from zip(futures.pop(future), future.result(), strict=True)
        except Exception as error:  # carry_out raises nothing, so this is the pool or the cluster itself
            raise SeidError(
                f"the workers failed ({error!r}). Finished outputs are whole; go on with --resume."
            ) from None

    def _earlier_receipt(self, order: Order) -> Receipt | None:
        task = order.task
        record = state.load_record(state.record_path(self.folder, self.job.name, task)) if self.options.resume else None
        if record is None or record.fingerprint != order.fingerprint or not record.is_finished(self.folder):
            return None
        result = Result(
            task.station, task.date, "skipped", tuple(self.folder / n for n in record.outputs), record.summary
        )
        return Receipt(result, Finished(record.summary, record.state), record.next_days)

    def _follow_up(self, task: Task, receipt: Receipt) -> None:
        self.remaining -= 1
        for piece, day in zip(task.pieces, receipt.next_days, strict=False):
            if day is not None and self.follows:
                self._add(day, task.station, piece)
        if receipt.finished and task.station in self.days.get(task.day + 1, ()):
            self.previous[task.station] = Previous(replace(task, previous=None), receipt.finished)
