"""Who may talk to the planner, how much they may send, and what its page may do."""

from __future__ import annotations

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

LOOPBACK = "127.0.0.1"
MAX_FORM_BYTES = 1_000_000
MAX_UPLOAD_BYTES = 20_000_000

# Only the planner's own scripts run, and nothing loads from elsewhere or is sent there. Plotly
# needs the two allowances: it styles its charts inline, and draws a heat map as a data: image.
HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; "
        "img-src 'self' data:; connect-src 'self'; base-uri 'none'; form-action 'none'; "
        "frame-ancestors 'none'"
    ),
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",  # the user's figures stay out of the browser's files
}


class Guard:
    """Middleware that refuses a request before any of its body is read.

    Any site that the user has open can send requests to loopback. The browser then names that site
    in `Origin`, or in `Host` if the site has pointed a name of its own at this address.
    """

    def __init__(self, app: ASGIApp, port: int) -> None:
        self._app, self._port = app, port
        suffix = "" if port == 80 else f":{port}"
        self._hosts = {LOOPBACK + suffix, "localhost" + suffix}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(HEADERS)
            await send(message)

        await (self._refusal(scope) or self._app)(scope, receive, with_headers)

    def _refusal(self, scope: Scope) -> PlainTextResponse | None:
        headers = Headers(scope=scope)
        host = headers.get("host", "").lower()
        if host not in self._hosts:
            return PlainTextResponse(f"Open the planner at http://{LOOPBACK}:{self._port}/", 400)
        if headers.get("origin", f"http://{host}") != f"http://{host}":
            return PlainTextResponse("The planner answers only its own page.", 403)
        if scope["method"] != "POST":
            return None
        length = headers.get("content-length", "")
        if not length.isdecimal() or "transfer-encoding" in headers:
            return PlainTextResponse("The request must state its Content-Length.", 411)
        limit = MAX_UPLOAD_BYTES if scope["path"] == "/upload" else MAX_FORM_BYTES
        if int(length) > limit:
            return PlainTextResponse(too_large("The request", limit), 413)
        return None


def too_large(what: str, limit: int) -> str:
    return (
        f"{what} is larger than the planner's limit of {limit / 1e6:g} MB. Cut it down, or use "
        "the command line."
    )
