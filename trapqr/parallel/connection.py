"""Reaching a dask scheduler, and waiting for it without going deaf to limits and Ctrl-C."""

import asyncio
import math
import time
from collections.abc import Awaitable, Callable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any

from trapqr.base.errors import InputError
from trapqr.linalg.cholesky.pipeline import POLL_SECONDS

CONNECT_SECONDS = 3
ANSWER_SECONDS = 30  # a scheduler that is silent for so long is taken to be gone

Request = Callable[[], Awaitable[Any]]


def connect(address: str) -> Any:
    """A client of its own, which the caller closes."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError("a scheduler needs dask.distributed: pip install 'trapqr[distributed]'") from None
    if not address.strip():  # dask would start a cluster, or take one from its configuration
        raise InputError("the address of the dask scheduler is empty")
    try:
        with ThreadPoolExecutor(1) as pool:  # this thread may have an event loop already
            pool.submit(asyncio.run, _greet(address)).result()
        return Client(address, timeout=ANSWER_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        cause = str(error) or f"no answer in {CONNECT_SECONDS} seconds"
        raise InputError(f"cannot reach the dask scheduler at {address}: {cause}") from None


async def _greet(address: str) -> None:
    """A client would wait for ever on a port that accepts the connection and then says nothing."""
    from distributed import Security, rpc

    async with rpc(address, connection_args=Security().get_connection_args("client")) as peer:
        identity = await asyncio.wait_for(peer.identity(), CONNECT_SECONDS)
    if "workers" not in identity:
        raise ValueError(f"what answers there is a {identity['type']}")


def require_usable(client: Any) -> None:
    if not hasattr(client, "nthreads"):
        raise InputError(f"option client must be a dask.distributed.Client, not {type(client).__name__}")
    if client.status != "running":
        raise InputError(f"the dask client is {client.status}, and not connected to a scheduler")
    if client.asynchronous:
        raise InputError("the dask client is asynchronous; a solve blocks, so it needs a synchronous one")


def answer_of(
    client: Any,
    request: Request,
    meanwhile: Callable[[], None],
    seconds: float = math.inf,
) -> Any:
    """Make the request on the client's event loop. `meanwhile` is called while it lasts, and may raise."""

    async def ask() -> Any:
        return await request()

    require_usable(client)
    deadline = time.monotonic() + seconds
    pending = asyncio.run_coroutine_threadsafe(ask(), client.loop.asyncio_loop)
    try:
        while wait([pending], POLL_SECONDS).not_done and not pending.cancelled():
            meanwhile()
            if time.monotonic() > deadline:
                raise TimeoutError(f"no answer in {seconds} seconds")
        return pending.result()
    finally:
        pending.cancel()


def living_workers(client: Any, check: Callable[[], None], seconds: float) -> list[str]:
    """Their addresses. If there are none, waits so many seconds for one."""
    deadline = time.monotonic() + seconds
    while True:
        try:
            workers = answer_of(client, client.nthreads, check, ANSWER_SECONDS)
        except OSError as error:
            raise InputError(f"the dask scheduler cannot be reached any more: {error}") from None
        if workers:
            return sorted(workers)
        if time.monotonic() > deadline:
            raise InputError(f"the dask scheduler at {client.scheduler.address} has no workers")
        check()
        time.sleep(POLL_SECONDS)


def can_reach(client: Any, workers: list[str], check: Callable[[], None]) -> bool:
    """Whether the client may and can talk to the workers without the scheduler; a firewall may be between."""
    if client.direct_to_workers is False:
        return False
    try:
        answer_of(
            client,
            lambda: asyncio.gather(*(client.rpc(to).identity() for to in workers)),
            check,
            CONNECT_SECONDS,
        )
    except OSError:
        return False
    return True
