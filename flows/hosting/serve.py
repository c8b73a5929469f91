"""Serving a study: a deployment on a schedule, and a watcher that reruns it when files land."""

import asyncio
import logging
import signal
from collections.abc import Callable
from contextlib import suppress
from contextvars import copy_context
from threading import Event, Thread, current_thread, main_thread
from types import FrameType
from typing import Any, cast
from uuid import UUID

from prefect import get_client
from prefect.client.schemas.schedules import CronSchedule
from prefect.deployments.runner import RunnerDeployment
from prefect.runner import Runner
from prefect.schedules import Cron, Schedule
from prefect.types.entrypoint import EntrypointType
from sqlalchemy import URL

from ...adapters.machine import environment_with
from ...adapters.store.address import URL_VARIABLE, public_url
from ...adapters.watch import settled_changes
from ...core.fingerprint import digest
from ...schemas.errors import InputError
from ...schemas.study import Study
from ..announce import slug
from ..refresh import refresh_portfolio
from . import lifeline
from .connection import connected
from .cut_off import close_runs_under_way
from .launcher import unless_configured

POLL_S = 2


def serve_study(
    study: Study,
    url: URL,
    cron: str,
    timezone: str,
    port: int,
    parameters: dict[str, Any],
    on_ready: Callable[[str], object],
    on_secret: Callable[[str], object],
) -> None:
    """Blocks until interrupted. `parameters` are those of `refresh_portfolio`."""
    schedule = _schedule(cron, timezone)
    name = f"{slug(study.name)}-{digest(study.name, str(study.path))[:6]}"
    stop = Event()
    logging.getLogger("prefect.runner").addFilter(lambda record: "(at capacity)" not in record.getMessage())
    with (
        unless_configured(is_lasting=True, port=port) as server,
        connected(server) as api_url,
        lifeline.held(),
        environment_with({URL_VARIABLE: url.render_as_string(hide_password=False)}),  # runs inherit the password
    ):
        deployment = refresh_portfolio.to_deployment(
            name,
            schedule=schedule,
            parameters=parameters | {"study": str(study.path), "db": public_url(url)},
            entrypoint_type=EntrypointType.MODULE_PATH,
        )
        runner = Runner(name, limit=1, query_seconds=POLL_S, prefetch_seconds=0, pause_on_shutdown=True)
        deployment_id = cast(UUID, runner.add_deployment(cast(RunnerDeployment, deployment)))
        watching = (_watch, study, deployment_id, parameters["settle_seconds"], stop)
        Thread(target=copy_context().run, args=watching, daemon=True).start()
        on_ready(api_url)
        if server:
            on_secret(server.secret)
        try:
            close_runs_under_way(deployment_id)
            asyncio.run(_until_interrupted(runner))
        finally:
            stop.set()
            close_runs_under_way(deployment_id)


async def _until_interrupted(runner: Runner) -> None:
    """Ctrl-C cancels the runner alone. Left to itself it would cancel every task, and so cut their tidying short."""
    serving, loop = asyncio.create_task(runner.start()), asyncio.get_running_loop()
    usual = signal.getsignal(signal.SIGINT)
    if not callable(usual) or current_thread() is not main_thread():
        return await serving

    def interrupt(number: int, frame: FrameType | None) -> None:
        signal.signal(number, usual)
        loop.call_soon_threadsafe(serving.cancel)
        with suppress(KeyboardInterrupt):
            usual(number, frame)

    signal.signal(signal.SIGINT, interrupt)
    try:
        await serving
    except asyncio.CancelledError:
        raise KeyboardInterrupt from None
    finally:
        signal.signal(signal.SIGINT, usual)


def _schedule(cron: str, timezone: str) -> Schedule:
    try:
        CronSchedule(cron=cron, timezone=timezone)
        return Cron(cron, timezone=timezone)
    except ValueError:
        raise InputError(
            f'--cron {cron!r} in zone {timezone!r} is not a schedule. For 03:00 each Monday, give --cron "0 3 * * 1".'
        ) from None


def _watch(study: Study, deployment_id: UUID, settle_seconds: float, stop: Event) -> None:
    for count, _ in enumerate(settled_changes(study.path, settle_seconds, stop)):
        while not stop.is_set():
            try:
                with get_client(sync_client=True) as client:
                    client.create_flow_run_from_deployment(
                        deployment_id,
                        parameters={"fetch": not count},
                        tags=["files-changed" if count else "start"],
                    )
                break
            except Exception as error:  # the server may be restarting, and the change must not be forgotten
                logging.getLogger(__name__).warning("Could not start a run, will try again: %s", error)
                stop.wait(30)
