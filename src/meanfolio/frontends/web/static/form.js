// The form as text in fields. What the text means is the server's business.
import { $, $$, element } from "./dom.js";
import { connectSliders, fitSliders } from "./sliders.js";

const LISTS = ["flows", "assets", "kept"];
const MAX_PAIRED = +document.body.dataset.maxPaired;
const NEW_ROW = { flows: { every: "month", amount: "0" }, assets: {} };
const form = $("#plan");
let uploads = {};

const rowsOf = (list) => [...$(`#${list}`).children];
const controlsOf = (scope) =>
  $$("[name]", scope).filter((one) => (one.closest(".row, #afford") ?? form) === scope);
// Of two fields with one name, the one that applies.
const control = (scope, name) =>
  controlsOf(scope).filter((one) => one.name === name).sort((a, b) => isOff(a) - isOff(b))[0];
const isOff = (one) => one.closest("[data-when][hidden]") !== null;
const entriesOf = (scope) =>
  Object.fromEntries(controlsOf(scope).filter((one) => !isOff(one)).map((one) => [one.name, one.value]));
const titleOf = (row, index) => control(row, "name")?.value || control(row, "key")?.value || `No. ${index + 1}`;

export function read() {
  const lists = LISTS.map((list) => [list, rowsOf(list).map(entriesOf)]);
  return { fields: entriesOf(form), ...Object.fromEntries(lists), uploads };
}

export function write(content) {
  uploads = content.uploads;
  fill(form, content.fields);
  for (const list of LISTS) {
    $(`#${list}`).replaceChildren();
    for (const entries of content[list]) addRow(list, entries, content[list].length);
  }
  for (const option of $$("option[value=kept]", form)) option.hidden = option.disabled = !option.selected;
  refresh();
  fitSliders(form);
}

function fill(scope, entries) {
  for (const one of controlsOf(scope)) one.value = entries[one.name] ?? one.options?.[0].value ?? "";
}

const copyOf = (id) => $(`#${id}`).content.firstElementChild.cloneNode(true);

function addRow(list, entries, count) {
  const row = copyOf(`${list}-row`);
  if (list === "assets" && count <= MAX_PAIRED) {
    for (const index of rowsOf(list).keys()) {
      const pair = copyOf("pair");
      $("input", pair).name = `with.${index}`;
      $(".pairs", row).append(pair);
    }
  }
  if (list === "kept") [$("summary", row).textContent, $("pre", row).textContent] = [entries.key, entries.toml];
  fill(row, entries);
  $(`#${list}`).append(row);
  return row;
}

function removeRow(row) {
  const list = row.parentNode.id, index = rowsOf(list).indexOf(row);
  for (const below of rowsOf(list).slice(index + 1)) {
    control(below, `with.${index}`)?.closest(".field").remove();
    for (const [at, pair] of $$("[name^='with.']", below).entries()) pair.name = `with.${at}`;
  }
  row.remove();
  ($(`[data-add=${list}]`) ?? form).focus();
}

/** Show what applies, and bring the labels that depend on other fields up to date. */
function refresh() {
  for (const part of $$("[data-when]", form)) {
    part.hidden = !part.dataset.when.split(" ").every((rule) => {
      const [, name, not, value] = rule.match(/^(.+?)(!?)=(.*)$/);
      const decider = control(part.closest(".row") ?? form, name) ?? control(form, name);
      return (decider.value === value) !== Boolean(not);
    });
  }
  const { fields } = read();
  for (const word of $$("[data-clock]", form)) word.textContent = fields.clock;
  form.classList.toggle("in-ratio", fields["liability.measure"] === "ratio");
  form.classList.toggle("no-cash", /none/i.test(fields["market.risk_free_rate"]));
  form.classList.toggle("from-file", Boolean(fields.file));
  for (const list of LISTS) {
    const titles = rowsOf(list).map(titleOf);
    for (const [index, row] of rowsOf(list).entries()) {
      row.ariaLabel = titles[index];
      $("[data-remove]", row).ariaLabel = `Remove ${titles[index]}`;
      for (const [at, pair] of $$("[name^='with.']", row).entries()) {
        $(".label", pair.labels[0]).textContent = `Correlation with ${titles[at]}`;
      }
    }
  }
  const flow = $("#afford [name=flow]"), chosen = Math.max(flow.selectedIndex, 0);
  flow.replaceChildren(...rowsOf("flows").map((row, at) => new Option(titleOf(row, at), at, false, at === chosen)));
  $("[data-add=assets]").hidden = !fields.file && rowsOf("assets").length >= MAX_PAIRED;
  $("#others").hidden = rowsOf("kept").length === 0;
}

/** What stands at a place such as "wealth", "flows.0.amount", "kept.2" or "assets". */
function at(place) {
  const [, list, index, name] = place.match(/^(flows|assets|kept)(?:\.(\d+)(?:\.(.+))?)?$/) ?? [];
  if (!list) return control(form, place) ?? control($("#afford"), place);
  const row = index ? rowsOf(list)[index] : $(`#${list}`);
  return (row && name && control(row, name)) || row;
}

export function labelAt(place) {
  const target = at(place), label = target.labels?.[0] && $(".label", target.labels[0]).textContent;
  return [target.closest(".row")?.ariaLabel, label].filter(Boolean).join(", ");
}

/** Type into fields, by their places. */
export function enter(texts) {
  for (const [place, text] of Object.entries(texts)) at(place).value = text;
  fitSliders(form);
  form.dispatchEvent(new Event("input"));
}

/** Take up an offer. Its button goes, so the focus moves to what it changed. */
export function accept(texts) {
  enter(texts);
  at(Object.keys(texts)[0]).focus({ preventScroll: true });
}

/** Every field that applies, by its place: its label, and its text as it is seen. */
export function described() {
  const seen = (one) => one.selectedOptions?.[0]?.text ?? (one.value || one.placeholder);
  const unit = (one) => (one.value && one.parentNode.matches(".percent, .rate, .in-ratio .levels .money") ? "%" : "");
  const scopes = LISTS.flatMap((list) => rowsOf(list).map((row) => [row, `${row.ariaLabel}: `]));
  return new Map([[form, ""], ...scopes].flatMap(([scope, title]) =>
    controlsOf(scope).filter((one) => one.labels?.length && !isOff(one)).map((one) =>
      [title + $(".label", one.labels[0]).textContent, seen(one) + unit(one)])));
}

/** Put a message beside a field. Gives a way to go there, unless the place is not on the page. */
export function flag(place, ...content) {
  const target = at(place);
  if (!target || isOff(target)) return null;
  const message = element("div", { id: "flag", className: "flag wide" }, ...content);
  const field = target.closest(".head") ?? target.closest(".field");
  if (field) field.after(message);
  else if (target.matches(".row")) target.append(message);
  else target.before(message);
  if (field) target.ariaInvalid = "true";
  target.setAttribute("aria-describedby", "flag");
  for (const folded of $$("details", form)) folded.open ||= folded.contains(target);
  return () => {
    message.scrollIntoView({ block: "center" });
    (field ? target : $("button", target))?.focus({ preventScroll: true });
  };
}

export function clearFlag() {
  $("#flag")?.remove();
  for (const one of $$("[aria-describedby=flag]", form)) {
    one.removeAttribute("aria-describedby");
    one.removeAttribute("aria-invalid");
  }
}

/** Call `changed` whenever the plan that the form states may have changed. */
export function watch(changed) {
  connectSliders(form);
  form.addEventListener("submit", (event) => event.preventDefault());
  form.addEventListener("input", ({ target }) => {
    if (target.closest("#afford")) return;
    refresh();
    changed();
  });
  form.addEventListener("click", ({ target }) => {
    const list = target.dataset.add;
    if (list) $("input", addRow(list, NEW_ROW[list], rowsOf(list).length + 1)).focus();
    else if (target.matches("[data-remove]")) removeRow(target.closest(".row"));
    else return;
    enter({});
  });
}
