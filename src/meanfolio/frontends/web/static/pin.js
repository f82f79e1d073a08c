// A pinned plan beside the present one: what was changed, and the figures of both.
import { $, element } from "./dom.js";
import * as form from "./form.js";

const none = () => ({ tiles: new Map(), held: new Map() });
let figures = none(); // of the present plan, as far as they have come
let pinned = null;

export function reset() {
  figures = none();
  draw();
}

export function add(kind, pairs) {
  for (const [label, text] of pairs) figures[kind].set(label, text);
  draw();
}

function rows(before, after) {
  return [...new Set([...before.keys(), ...after.keys()])].map((label) =>
    [label, before.get(label) ?? "–", after.get(label) ?? "–"]);
}

const row = ([label, ...cells]) =>
  element("tr", {}, element("th", { scope: "row" }, label), ...cells.map((cell) => element("td", {}, cell)));

function draw() {
  $("#pin").disabled = figures.tiles.size === 0;
  $("#pinned").hidden = !pinned;
  if (!pinned) return;
  const changes = rows(pinned.described, form.described()).filter(([, before, after]) => before !== after);
  $("#pinned .changes").replaceChildren(...changes.map(row));
  const results = ["tiles", "held"].flatMap((kind) => rows(pinned.figures[kind], figures[kind]));
  $("#pinned .figures").replaceChildren(...results.map(row));
}

/** `restore` puts a form back on the page. */
export function connect(restore) {
  $("#pin").onclick = () => {
    // The maps themselves, so that figures which are still on their way reach the pin too.
    pinned = { form: form.read(), described: form.described(), figures };
    draw();
  };
  $("#back").onclick = () => restore(pinned.form);
  $("#unpin").onclick = () => {
    pinned = null;
    draw();
    $("#pin").focus();
  };
}
