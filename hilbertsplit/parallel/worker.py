"""What runs inside a worker process, local or on a cluster."""

from __future__ import annotations

import os
import pickle
import signal
import threading
import time
from collections.abc import Callable
from typing import NamedTuple

from hilbertsplit.parallel.backlog import BUNDLE_SECONDS
from hilbertsplit.parallel.batch import Batch, describe
from hilbertsplit.parallel.origin import digest_on_disk, library_digest, versions
from hilbertsplit.parallel.outcome import Outcome
from hilbertsplit.support.errors import InputError

#: For libraries that are loaded later. Those already loaded are limited through threadpoolctl.
ONE_THREAD = {
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "MKL_NUM_THREADS": "1",
    "VECLIB_MAXIMUM_THREADS": "1",
    "RAYON_NUM_THREADS": "1",  # Clarabel's pool, which threadpoolctl does not see
}

_batches: dict[str, Batch] = {}
# Two jobs in one process would time each other's work, and catch each other's warnings.
_one_at_a_time = threading.Lock()


def load(token: str, packed: bytes, digest: str) -> Batch:
    """The batch, which is unpacked only the first time. `digest` is that of the client's source."""
    if token not in _batches:
        from threadpoolctl import threadpool_limits

        # The journal files every result under the client's digest. Modules load late, so the disk counts too.
        for own in {library_digest(), digest_on_disk()} - {digest}:
            raise InputError(
                f"a worker's hilbertsplit has other source code than this one (digest {own[:8]}, not "
                f"{digest[:8]}); install the same on all, and then restart the workers and this program"
            )
        os.environ.update(ONE_THREAD)
        _batches.clear()
        try:
            _batches[token] = pickle.loads(packed)
        except Exception as error:
            raise InputError(
                f"a worker cannot unpack the study ({describe(error)}); give it the same Python and packages"
            ) from None
        threadpool_limits(1)
    return _batches[token]


class Delivery(NamedTuple):
    #: Those of the first jobs of a bundle.
    outcomes: list[Outcome]
    seconds: float
    versions: dict[str, str]


def run_on_cluster(bundle: list[int], shipment: tuple[str, bytes, str]) -> Delivery:
    is_abandoned = _cancellation()
    with _one_at_a_time:
        batch, outcomes, start = load(*shipment), [], time.monotonic()
        for index in bundle:
            outcomes.append(batch.attempt(index, is_abandoned))
            if time.monotonic() - start > BUNDLE_SECONDS:
                break
        return Delivery(outcomes, time.monotonic() - start, versions())


def _cancellation() -> Callable[[], bool]:
    """Whether this thread's task has lost its client. Dask then marks the task, but lets it run on."""
    from distributed import get_worker

    worker = get_worker()
    task = worker.state.tasks[worker.get_current_task()]
    return lambda: task.state == "cancelled"


def start_locally(parent: int, token: str, packed: bytes, digest: str) -> None:
    """Make this process a worker that leaves Ctrl-C to its parent and does not outlive it."""

    def follow_parent() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name == "posix":
        threading.Thread(target=follow_parent, daemon=True).start()
    load(token, packed, digest)


def run_locally(index: int, token: str) -> Outcome:
    return _batches[token].attempt(index)
