// The page's buttons: where to start from, files in and out, and "What would it take?".
import * as answer from "./answer.js";
import { $, $$, element } from "./dom.js";
import * as form from "./form.js";
import * as pin from "./pin.js";
import { Latest, outcome } from "./requests.js";

const settings = document.body.dataset;
const asking = new Latest(), loading = new Latest();

function changed() {
  asking.next();
  $("#afforded").replaceChildren();
  $("#notice").hidden = true;
  remember(form.read());
  answer.update();
}

// The tab keeps the form across a reload, unless the browser allows no storage.
function remember(content) {
  try {
    if (content) sessionStorage[settings.memory] = JSON.stringify(content);
    return JSON.parse(sessionStorage[settings.memory]);
  } catch {
    return null;
  }
}

/** Put another form on the page. With a notice, there is a way back. */
function replace(content, notice) {
  const before = form.read();
  form.write(content);
  changed();
  if (!notice) return;
  $("#notice span").textContent = notice;
  $("#notice").hidden = false;
  $("#undo").onclick = () => replace(before);
}

function fail(result) {
  answer.showTrouble(result);
  $("#trouble").scrollIntoView({ block: "nearest" });
}

async function load(path, content, canUndo = true) {
  const result = await outcome(path, content, loading.next());
  if (result.form) replace(result.form, canUndo && result.notice);
  else if (result.error) fail(result);
}

/** A plan file goes first, since it replaces the form that the others are attached to. */
async function receive(files) {
  const isPlan = (file) => /\.(toml|json)$/i.test(file.name);
  for (const file of [...files].sort((a, b) => isPlan(b) - isPlan(a))) {
    if (file.size > +settings.maxUpload) return fail({ error: settings.tooLarge });
    const { token, ...result } = await outcome("/upload", file);
    if (!token) return fail(result);
    const content = form.read();
    content.uploads = { ...content.uploads, [file.name]: token };
    await load(`/${isPlan(file) ? "open" : "attach"}/${encodeURIComponent(file.name)}`, content);
    if (!isPlan(file)) showGuesses();
  }
}

/** Only where the form scrolls by itself, so that the answer stays in sight. */
const showGuesses = () => $("#plan").scrollTo({ top: $("#part-guesses").closest("fieldset").offsetTop });

async function download(pressed) {
  if (pressed.ariaBusy) return;
  pressed.ariaBusy = "true";
  const result = await outcome(`/download/${pressed.dataset.download}`, form.read());
  pressed.ariaBusy = null;
  if (result.error) return fail(result);
  const href = URL.createObjectURL(new Blob([result.text]));
  element("a", { href, download: result.file }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000); // time for a "Save as" dialogue
}

async function ask() {
  const content = form.read(), shown = $("#afforded");
  for (const one of $$("#afford [name]")) content.fields[one.name] = one.value;
  shown.replaceChildren("Working…");
  const { sentences, error, offers = [] } = await outcome("/afford", content, asking.next());
  if (!sentences && !error) return;
  const paragraphs = (sentences ?? [error]).map((text) => element("p", { className: error ? "flag" : "" }, text));
  shown.replaceChildren(...paragraphs, ...offers.map(answer.offerButton));
}

for (const one of $$("button[data-start]")) one.onclick = () => load(`/start/${one.dataset.start}`, {});
for (const one of $$("[data-download]")) one.onclick = () => download(one);
for (const one of $$("[data-choose]")) {
  one.onclick = () => Object.assign($("#chooser"), { accept: one.dataset.choose, value: "" }).click();
}
$("#chooser").onchange = ({ target }) => receive(target.files);
$("#detach").onclick = () => form.enter({ file: "", "file.columns": "" });
$("#ask").onclick = ask;
$("#afford [name=chance]").value = "90";
$("#afford").onkeydown = ({ key, target }) => void (key === "Enter" && target.name === "chance" && ask());
$("#afford").oninput = () => (asking.next(), $("#afforded").replaceChildren());

for (const type of ["dragover", "dragleave", "drop"]) {
  addEventListener(type, (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    document.body.classList.toggle("dropping", type === "dragover");
    if (type === "drop") receive(event.dataTransfer.files);
  });
}

form.watch(changed);
pin.connect((content) => replace(content, "Back at the pinned plan."));
if (remember()) replace(remember());
else load(`/start/${settings.start}`, {}, false);
