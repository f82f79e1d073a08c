"""The planner's server: its routes, and its life from the first line printed to Ctrl-C."""

from __future__ import annotations

import json
import os
import socket
from collections.abc import AsyncIterator, Callable, Iterator
from importlib import resources
from pathlib import Path

import pydantic
import uvicorn
from starlette.applications import Starlette
from starlette.requests import ClientDisconnect, Request
from starlette.responses import FileResponse, HTMLResponse, Response, StreamingResponse
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles

from meanfolio.errors import InputError
from meanfolio.frontends.web import answering, opening, page
from meanfolio.frontends.web.form import Form
from meanfolio.frontends.web.guards import LOOPBACK, Guard
from meanfolio.frontends.web.jobs import Event, Work, Worker
from meanfolio.frontends.web.shelf import Shelf

USUAL_PORT, MAX_PORT = 8642, 65_535


def listen(port: int | None) -> socket.socket:
    """A socket on loopback. Without a `port`, the usual one if it is free and otherwise any."""
    if port is not None and not 0 <= port <= MAX_PORT:
        raise InputError(f"--port is {port}, but must be from 0 to {MAX_PORT}.")
    try:
        listener = socket.create_server((LOOPBACK, USUAL_PORT if port is None else port))
    except OSError as error:
        if port is None:
            return listen(0)
        raise InputError(
            f"Cannot listen on port {port}: {os.strerror(error.errno or 0)}. Choose another, or "
            "--port 0 for any free one."
        ) from None
    # Otherwise each small part of an answer waits some 40 ms for the last to be acknowledged.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


class Server(uvicorn.Server):
    """`run([listener])` serves until Ctrl-C."""

    def __init__(self, shelf: Shelf, port: int) -> None:
        self._worker = Worker()
        app = Guard(_application(shelf, self._worker), port)
        super().__init__(
            uvicorn.Config(app, ws="none", lifespan="off", proxy_headers=False, log_level="warning")
        )

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        self._worker.stop()
        await super().shutdown(sockets)


def _application(shelf: Shelf, worker: Worker) -> Starlette:
    html = page.whole(shelf)
    plotly = Path(str(resources.files("plotly") / "package_data" / "plotly.min.js"))

    def streamed(work: Work) -> Response:
        async def lines() -> AsyncIterator[str]:
            async for event in worker.events(work):
                yield json.dumps(event) + "\n"

        return StreamingResponse(lines(), media_type="application/x-ndjson")

    def job(path: str, work: Callable[..., Iterator[Event]]) -> Route:
        """A route that is sent a form. The parts of its path are further arguments of `work`."""

        async def endpoint(request: Request) -> Response:
            form = Form.model_validate_json(await request.body())
            return streamed(lambda: work(shelf, form, **request.path_params))

        return Route(path, endpoint, methods=["POST"])

    async def upload(request: Request) -> Response:
        content = await request.body()
        return streamed(lambda: opening.upload(shelf, content))

    routes = [
        Route("/", lambda _: HTMLResponse(html)),
        Route("/plotly.js", lambda _: FileResponse(plotly)),
        Mount("/static", StaticFiles(directory=Path(__file__).with_name("static"))),
        Route("/upload", upload, methods=["POST"]),
        job("/start/{who}", opening.start),
        job("/open/{name}", opening.open_plan),
        job("/attach/{name}", opening.attach),
        job("/answer", answering.answer),
        job("/afford", answering.afford),
        job("/download/{what}", answering.download),
    ]
    refusals = {pydantic.ValidationError: _bad_form, ClientDisconnect: _bad_form}
    return Starlette(routes=routes, exception_handlers=refusals)


def _bad_form(request: Request, error: Exception) -> Response:
    cause = error.errors()[0] if isinstance(error, pydantic.ValidationError) else None
    detail = f" {'.'.join(map(str, cause['loc']))}: {cause['msg']}." if cause else ""
    return Response(f"The form cannot be read.{detail}", 400, media_type="text/plain")
