"""Preloaded by Dask workers, to fail as FAULT says at a fixed step, not at a chance moment."""

import asyncio
import os
import signal
from pathlib import Path

from distributed import WorkerPlugin


def _die_unless_another_has():
    """The scheduler deals the chunks, so the victim is whichever worker reaches the step first."""
    try:
        Path("died").touch(exist_ok=False)
    except FileExistsError:
        return
    os.kill(os.getpid(), signal.SIGKILL)


class _DiesComputing(WorkerPlugin):
    started = 0

    def transition(self, key, start, finish, **details):
        self.started += finish == "executing"
        if self.started == 2:
            _die_unless_another_has()


async def dask_setup(worker):
    fault, send, sent = os.environ["FAULT"], worker.handlers["get_data"], 0

    async def send_badly(comm, **request):
        nonlocal sent
        sent += 1
        if fault == "sends slowly":
            await asyncio.sleep(2.5)
        elif fault == "dies sending" and sent == 2:
            _die_unless_another_has()
        elif fault == "stalls" and sent > 1:
            await asyncio.Event().wait()
        return await send(comm, **request)

    worker.handlers["get_data"] = send_badly
    if fault == "dies computing":
        await worker.plugin_add(_DiesComputing())
