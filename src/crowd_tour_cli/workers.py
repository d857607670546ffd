"""The processes or the Dask cluster on which a benchmark runs."""

import multiprocessing
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import contextmanager

from crowd_tour_core.support.errors import InputError


@contextmanager
def workers(jobs: int, dask_address: str | None) -> Iterator[Executor]:
    """Yield an executor: the Dask cluster at the address, or else a pool of `jobs` local processes."""
    if not dask_address:
        pool = ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn"))
        try:
            yield pool
        finally:
            pool.shutdown(cancel_futures=True)
        return
    try:
        from distributed import Client

        client = Client(dask_address, timeout=10)
    except ImportError as error:
        raise InputError("--dask needs Dask: pip install distributed") from error
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {dask_address}: {error}") from error
    with client:
        yield client.get_executor(pure=False)
