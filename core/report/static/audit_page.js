// Ties the parts together, and holds the chosen pin.

let view, chosen;
let picked = false; // Until a pin is chosen, the page follows the worst one.
const board = createBoard(chooseAndTell);
const table = createTable(chooseAndTell);

function drawSummary() {
  document.title = `${view.title} · stackemc`;
  document.querySelector("h1").textContent = view.title;
  byId("stack").textContent = view.stack;
  byId("headline").className = view.headline.verdict;
  byId("headline-text").replaceChildren(icon(view.headline.verdict), view.headline.text);
  byId("headline-detail").textContent = view.headline.detail;
  const facts = view.facts.filter(([, text]) => text);
  byId("facts").replaceChildren(...facts.flatMap(([name, text]) => [html("dt", {}, name), html("dd", {}, text)]));
  byId("verdicts").replaceChildren(
    ...view.verdicts.flatMap(({ name, meaning }) => [html("dt", {}, icon(name), name), html("dd", {}, meaning)]),
  );
  byId("verdicts").parentElement.hidden = false;
  for (const [id, texts] of Object.entries(view.lists)) {
    byId(id).replaceChildren(...texts.map((text) => html("li", {}, text)));
    (byId(id).closest("section") ?? byId(id)).hidden = !texts.length;
  }
}

function finding(pin) {
  if (!pin.verdict) return [`This pin is ${pin.mark}: nothing drives it.`];
  const signal = `${pin.signal}${pin.reason ? `, ${pin.reason}` : ""}`;
  const sentences = [
    pin.margin ? `, ${pin.margin.text} at ${pin.worst.text}.` : ".",
    pin.mark === "unknown" ? "Declare its signal to get a margin." : `Signal: ${signal.replace(/\.$/, "")}.`,
    `Nearest return: ${pin.return.text}.`,
    `Fastest clock: ${pin.clock.text}.`,
    pin.waiver ? `Waived: ${pin.waiver}` : "",
  ];
  return [html("strong", {}, pin.verdict), sentences.join(" ")];
}

function drawPin() {
  byId("pin-name").replaceChildren(icon(chosen.mark), [chosen.label, chosen.net].filter(Boolean).join(" · "));
  byId("pin-finding").replaceChildren(...finding(chosen));
  drawSpectrum(view.plot, chosen);
}

function choose(index) {
  if (!view?.pins[index]) return;
  [chosen, picked] = [view.pins[index], true];
  board.show(chosen);
  table.show(chosen);
  drawPin();
}

function chooseAndTell(index) {
  choose(index);
  document.dispatchEvent(new CustomEvent("stackemc:pin", { detail: index }));
}

function render(next) {
  view = { ...next, pins: next.pins.map((pin, index) => ({ ...pin, index })) };
  const same = picked ? view.pins.filter((pin) => pin.label === chosen.label) : [];
  const worst = view.pins[view.worst_pin] ?? least(view.pins, (pin) => pin.rank ?? Infinity);
  chosen = least(same, (pin) => Math.abs(pin.index - chosen.index)) ?? worst;
  byId("empty").hidden = true;
  byId("audit").hidden = false;
  drawSummary();
  board.render(view, chosen);
  table.render(view, chosen);
  drawPin();
}

window.stackemc = { render, choose };
const embedded = JSON.parse(byId("view").textContent);
if (embedded) render(embedded);
