// Talking to the server, which answers each request with a stream of events, one JSON line each.

const GONE = "The planner is not running. Start `meanfolio serve` again: your figures are still here.";

/** The events of one request. The last is `done` or an `error`, unless `signal` aborts it. */
export async function* events(path, content, signal) {
  const body = content instanceof Blob ? content : JSON.stringify(content);
  try {
    const response = await fetch(path, { method: "POST", body, signal });
    if (!response.ok) return yield { error: await response.text() };
    const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
    let unfinished = "";
    for (let chunk; !(chunk = await reader.read()).done; ) {
      const lines = (unfinished + chunk.value).split("\n");
      unfinished = lines.pop();
      for (const line of lines) {
        // A line that arrived before the abort is as stale as one that would have come after.
        if (signal?.aborted) return;
        yield JSON.parse(line);
      }
    }
  } catch {
    if (!signal?.aborted) yield { error: GONE };
  }
}

/** All the events of a request, merged into one. */
export async function outcome(path, content, signal) {
  const merged = {};
  for await (const event of events(path, content, signal)) Object.assign(merged, event);
  return merged;
}

/** Requests of which only the latest matters. Dropping one stops the server's work on it. */
export class Latest {
  #controller;

  /** Drops the request before, and gives the signal for the next. */
  next() {
    this.#controller?.abort();
    this.#controller = new AbortController();
    return this.#controller.signal;
  }
}
