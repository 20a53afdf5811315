// Keeps the report in step with the plugin: events come in, and edits go out one at a time, in order.
(() => {
"use strict";

const state = {};
const part = (name) => document.getElementById(`live-${name}`);
const [stack, signal] = [part("stack"), part("signal")];
const signalFields = [...signal.elements].filter((field) => field.name);
const typed = new Set(); // Fields whose text the plugin has not accepted yet; events leave them alone.
let queue = Promise.resolve();

function say(name, text) {
  part(name).textContent = text ?? "";
  part(name).hidden = !text;
}

function send(action, request = {}, accepted = () => {}) {
  queue = queue.then(async () => {
    try {
      const reply = await fetch(action, { method: "POST", body: JSON.stringify(request) });
      say("refusal", await reply.text());
      if (reply.ok) accepted();
    } catch {
      end("The plugin no longer answers.");
    }
  });
  return queue;
}

// What is not a number goes as it was typed, and the plugin says what is wrong with it.
function read(field) {
  const text = field.value.trim();
  return text === "" ? null : Number.isFinite(Number(text)) ? Number(text) : text;
}

function submit(action, fields, request = {}) {
  const sent = new Map(fields.map((field) => [field, field.value]));
  const changes = Object.fromEntries(fields.map((field) => [field.name, read(field)]));
  return send(action, { ...request, changes }, () => {
    for (const [field, value] of sent) if (field.value === value) typed.delete(field);
  });
}

function fill(field, value) {
  if (!typed.has(field)) field.value = value ?? "";
}

function offer(select, entries) {
  if (JSON.stringify(entries) === select.dataset.entries) return;
  const before = select.value;
  select.dataset.entries = JSON.stringify(entries);
  select.replaceChildren(...entries.map(([value, text]) => new Option(text, value)));
  if (entries.some(([value]) => value === before)) select.value = before;
}

function choice({ ref, description, chosen }) {
  const box = Object.assign(document.createElement("input"), { type: "checkbox", value: ref, checked: chosen });
  const label = document.createElement("label");
  label.append(box, ` ${ref} · ${description}`);
  return label;
}

function drawStack() {
  const { height_mm, height_used_mm, limit, limits, connectors, named_by, must_choose } = state.form;
  fill(stack.height_mm, height_mm);
  stack.height_mm.placeholder = height_used_mm ? `${height_used_mm} assumed` : "";
  offer(stack.limit, limits);
  fill(stack.limit, limit);
  const chosen = connectors.filter((entry) => entry.chosen).map((entry) => entry.ref);
  part("connectors").firstElementChild.textContent =
    chosen.length ? `Connectors: ${chosen.join(", ")} (${named_by})` : "Connectors: none chosen";
  part("choices").replaceChildren(...connectors.map(choice));
  if (must_choose) part("connectors").open = true;
}

function drawSignal() {
  const signals = state.form?.signals ?? [];
  offer(part("net"), signals.map(({ net }) => [net, net]));
  const shown = signals.find(({ net }) => net === part("net").value);
  signal.hidden = !shown;
  if (!shown) return;
  for (const field of signalFields) fill(field, shown.values[field.name]);
  for (const field of signalFields.slice(1)) field.disabled = signal.kind.value === "static";
  part("unit").textContent = signal.kind.value === "data" ? "Mbit/s" : "MHz";
  part("origin").textContent = { inferred: "a guess", unknown: "not known" }[shown.origin] ?? shown.origin;
  part("confirm").hidden = shown.origin !== "inferred";
  part("forget").hidden = !shown.has_own_table;
}

function showNet(net) {
  if (state.form?.signals.some((entry) => entry.net === net)) part("net").value = net;
  signalFields.forEach((field) => typed.delete(field));
  drawSignal();
}

function drawStatus() {
  const busy = state.ended ? "" : state.working || state.advising;
  part("status").firstElementChild.hidden = !busy;
  part("status").lastElementChild.textContent = state.working || [state.markers, busy].filter(Boolean).join(" ");
  part("controls").disabled = Boolean(state.ended);
  part("saved").textContent = state.file ? `${state.file}${state.unsaved ? ": unsaved changes" : ""}` : "";
  part("save").classList.toggle("due", Boolean(state.unsaved));
  say("problem", state.problem);
  say("marking", state.marking_problem);
  part("headless").hidden = !state.command;
  for (const name of ["command", "caveat", "log"]) say(name, state[name]);
  for (const node of document.querySelectorAll("#audit, #sections, #sections ~ section")) {
    node.classList.toggle("stale", Boolean(state.working));
    node.style.display = state.view ? "" : "none";
  }
}

function end(reason) {
  events.close();
  state.ended = reason;
  say("ended", `${reason} This page no longer follows the board; click the button in KiCad for a new one.`);
  drawStatus();
}

function receive(news) {
  Object.assign(state, news);
  if (news.marking_problem === "") say("refusal", ""); // KiCad is free again.
  if (news.view) window.stackemc.render(news.view);
  if ("sections" in news) {
    const parts = document.createRange().createContextualFragment(news.sections);
    document.getElementById("sections").replaceChildren(parts);
  }
  if (news.form) {
    drawStack();
    drawSignal();
  }
  if (news.ended) end(news.ended);
  drawStatus();
}

function forgetTyping() {
  typed.clear();
  if (state.form) receive({ form: state.form });
}

for (const form of [stack, signal]) {
  form.addEventListener("input", ({ target }) => target.name && typed.add(target));
  form.addEventListener("submit", (event) => event.preventDefault());
}
stack.addEventListener("change", ({ target }) => {
  if (target.name) return submit("set", [target]);
  send("set", { changes: { connectors: [...part("choices").querySelectorAll(":checked")].map((box) => box.value) } });
});
signal.addEventListener("change", ({ target }) => {
  if (!target.name) return showNet(target.value);
  drawSignal();
  if (!signal.kind.value) return signal.kind.focus();
  if (signal.kind.value !== "static" && read(signal.frequency_mhz) === null) return signal.frequency_mhz.focus();
  const fields = signalFields.filter((field) => typed.has(field) || field === target);
  submit("signal", fields.filter((field) => !field.disabled), { net: part("net").value });
});
part("confirm").addEventListener("click", () => submit("signal", [], { net: part("net").value }));
part("forget").addEventListener("click", () => send("undeclare", { net: part("net").value }, forgetTyping));
part("save").addEventListener("click", async () => {
  await queue;
  const [open] = [...typed].filter((field) => !field.disabled);
  if (!open) return send("save");
  say("refusal", "Nothing was saved: complete or correct the entry first, or discard it.");
  open.focus();
});
part("discard").addEventListener("click", () => send("discard", {}, forgetTyping));
part("again").addEventListener("click", () => send("audit"));
document.addEventListener("stackemc:pin", ({ detail: index }) => {
  showNet(state.view.pins[index].net);
  if (!state.ended) send("show", { pads: state.pads[index] });
});

const events = new EventSource("events");
events.onmessage = (event) => receive(JSON.parse(event.data));
events.onerror = () => fetch("", { cache: "no-store" }).catch(() => end("The plugin no longer answers."));

// Every click in KiCad opens a tab, to bring the browser forward; the one before it then closes.
const tabs = new BroadcastChannel(location.pathname);
let superseded = false;
tabs.onmessage = () => {
  superseded = true;
  window.close();
};
tabs.postMessage("opened");
addEventListener("beforeunload", (event) => {
  if (state.unsaved && !state.ended && !superseded) event.preventDefault();
});
})();
