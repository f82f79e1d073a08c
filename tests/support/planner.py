"""A planner on a free port of loopback, and a client that reads its streams."""

import contextlib
import json
import threading
from http.client import HTTPConnection

import numpy as np
import pandas as pd

from meanfolio.frontends.web.serving import Server, listen
from meanfolio.frontends.web.shelf import Shelf

MARKUP = "<img src=x onerror=alert(1)>"


def prices(seed=0):
    growth = np.random.default_rng(seed).normal(0.008, 0.03, (60, 2))
    months = pd.date_range("2015-01-31", periods=60, freq="ME", name="date")
    table = pd.DataFrame(100 * np.exp(growth.cumsum(axis=0)), months, ["north", "south"])
    return table.to_csv().encode()


class Client:
    def __init__(self, port):
        self.port, self.address = port, f"http://127.0.0.1:{port}/"

    def request(self, method, path, body=None, **headers):
        connection = HTTPConnection("127.0.0.1", self.port, timeout=150)
        named = {name.replace("_", "-"): value for name, value in headers.items()}
        connection.request(method, path, body, named | {"Connection": "close"})
        return connection.getresponse()

    def stream(self, path, form):
        return self.request("POST", path, form if isinstance(form, bytes) else json.dumps(form))

    def events(self, path, form):
        with self.stream(path, form) as response:
            assert response.status == 200, response.read()
            return [json.loads(line) for line in response]

    def outcome(self, path, form):
        """The events merged, with the HTML of each part under "parts"."""
        events = self.events(path, form)
        parts = {event["part"]: event["html"] for event in events if "part" in event}
        return {key: value for event in events for key, value in event.items()} | {"parts": parts}

    def start(self, who):
        return self.outcome(f"/start/{who}", {})["form"]

    def drop(self, form, name, content, job="attach"):
        token = self.outcome("/upload", content)["token"]
        return self.outcome(f"/{job}/{name}", form | {"uploads": form["uploads"] | {name: token}})


@contextlib.contextmanager
def serving(plan_file=None):
    with listen(0) as listener:
        port = listener.getsockname()[1]
        server = Server(Shelf(plan_file), port)
        thread = threading.Thread(target=server.run, args=[[listener]])
        thread.start()
        try:
            yield Client(port)
        finally:
            server.should_exit = True
            thread.join()
