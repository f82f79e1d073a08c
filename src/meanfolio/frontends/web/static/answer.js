// The answer to the form as it now stands. Whatever answered an earlier form is marked as stale.
import { releaseCharts, showCharts } from "./charts.js";
import { $, $$, button, element } from "./dom.js";
import * as form from "./form.js";
import * as pin from "./pin.js";
import { Latest, events } from "./requests.js";

const PATIENCE = 600; // milliseconds before an error shows: half a number is often no number
const latest = new Latest();

export async function update() {
  const signal = latest.next();
  for (const part of $$(".part")) markStale(part, true);
  clearTrouble();
  pin.reset();
  setState("working", "Working");
  for await (const event of events("/answer", form.read(), signal)) {
    if (event.doing) setState("working", event.doing);
    if (event.part) show(event);
    if (event.tiles) showTiles(event);
    if (event.done) finish();
    if (event.error) setTimeout(() => signal.aborted || fail(event), PATIENCE);
  }
}

function setState(state, doing = "") {
  document.body.dataset.state = state;
  $("#doing").textContent = doing && `${doing}…`;
  const lead = $("#part-answer:not(.stale) p")?.textContent;
  $("#glance").textContent = lead ?? (doing ? `${doing}…` : $("#trouble").firstChild?.textContent);
}

function markStale(part, isStale) {
  part.classList.toggle("stale", isStale);
  part.inert = isStale; // so that a screen reader does not take it for the answer either
}

function show({ part: name, html, charts, shares, held = [] }) {
  const part = $(`#part-${name}`);
  releaseCharts(part);
  markStale(part, false);
  const unfolded = $$("details", part).map((details) => details.open);
  part.innerHTML = html; // the server has escaped every name in it
  for (const [index, details] of $$("details", part).entries()) details.open = unfolded[index];
  if (shares) $("h3", part).after(bar(shares));
  showCharts(part, charts);
  pin.add("held", held);
  setState("working");
}

/** Tiles whose figures are still to come keep their places, so that the page does not jump. */
function showTiles({ tiles, is_all }) {
  const part = $("#part-figures"), known = new Map(tiles);
  const old = $$("dt", part).map((label) => label.textContent);
  const awaited = !is_all && known.has(old[0]) ? old.filter((label) => !known.has(label)) : [];
  const tile = ([label, text]) => element("div", {}, element("dt", {}, label), element("dd", {}, text));
  part.replaceChildren(...[...tiles, ...awaited.map((label) => [label, "…"])].map(tile));
  markStale(part, false);
  pin.add("tiles", tiles);
}

function bar(shares) {
  const pieces = shares.map((share) => {
    const piece = element("span", {});
    piece.style.flexGrow = 100 * share;
    return piece;
  });
  return element("div", { className: "bar", ariaHidden: "true" }, ...pieces);
}

function finish() {
  for (const part of $$(".part.stale")) {
    releaseCharts(part);
    part.replaceChildren();
  }
  setState("done");
}

function fail(event) {
  showTrouble(event);
  setState("failed");
}

export function clearTrouble() {
  form.clearFlag();
  $("#trouble").hidden = true;
}

/** An error, above the answer and beside its field, each with the figures that would work. */
export function showTrouble({ error, place = "", offers = [] }) {
  form.clearFlag();
  const offered = () => offers.map(offerButton);
  const goThere = form.flag(place, error, ...offered());
  const link = goThere ? [button("Show me", goThere, "link")] : [];
  const label = goThere && !offers.length && !error.includes("“") && form.labelAt(place);
  $("#trouble").replaceChildren(label ? `${label}: ${error}` : error, ...offered(), ...link);
  $("#trouble").hidden = false;
}

export const offerButton = ({ label, texts }) => button(label, () => form.accept(texts), "primary");

// Once the answer has scrolled out of sight, it follows along the foot of the screen.
new IntersectionObserver((seen) => ($("#glance").hidden = seen.at(-1).isIntersecting), {
  rootMargin: "-60px 0px 0px", // the header
}).observe($("#lead"));
