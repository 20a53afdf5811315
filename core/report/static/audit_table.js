// The table of pins: sortable, searchable, and one stop for the Tab key with arrow keys inside.

function createTable(onChoose) {
  const [head, body] = [byId("pins").tHead, byId("pins").tBodies[0]];
  const words = (key, title, style = key) => ({ title, style, value: (pin) => pin[key], show: (pin) => [pin[key] ?? ""] });
  const amount = (key, title, style = `${key} num`) => ({
    title,
    style,
    value: (pin) => pin[key]?.value,
    show: (pin) => [pin[key]?.text ?? ""],
  });
  const COLUMNS = [
    { ...words("rank", "Verdict", "verdict"), show: (pin) => [icon(pin.mark), pin.verdict || pin.mark] },
    words("label", "Pin"),
    words("net", "Net"),
    amount("margin", "Margin"),
    amount("worst", "At"),
    { ...words("signal", "Signal"), show: (pin) => [html("span", { class: pin.guess ? "guess" : "" }, pin.signal)] },
    amount("return", "Nearest return", "return"),
    amount("clock", "Fastest clock"),
    words("coupling", "Coupling rank", "num"),
  ];
  const naturally = new Intl.Collator("en", { numeric: true }).compare;
  let sort = { column: COLUMNS[0], sign: 1 };
  let pins, chosen;

  // Empty cells come last in either direction.
  function compare(first, second) {
    const [a, b] = [first, second].map((pin) => sort.column.value(pin) ?? "");
    if (a === "" || b === "") return (a === "") - (b === "");
    return sort.sign * (typeof a === "number" ? a - b : naturally(a, b));
  }

  function listed(pin) {
    const wanted = byId("filter").value.trim().toLowerCase();
    if (wanted) return [pin.label, pin.net, pin.signal, pin.verdict].some((text) => text.toLowerCase().includes(wanted));
    return byId("show-all").checked || pin.verdict;
  }

  function row(pin) {
    const cells = COLUMNS.map(({ style, show }) => html("td", { class: style }, ...show(pin)));
    return html("tr", { class: pin.mark, "data-pin": pin.index }, ...cells);
  }

  function highlight() {
    const current = body.querySelector(`[data-pin="${chosen?.index}"]`);
    for (const tr of body.rows) {
      tr.setAttribute("aria-current", tr === current);
      tr.tabIndex = tr === (current ?? body.rows[0]) ? 0 : -1;
    }
    return current;
  }

  function draw() {
    const focused = body.contains(document.activeElement);
    COLUMNS.forEach((column, k) => {
      const direction = sort.sign > 0 ? "ascending" : "descending";
      head.rows[0].cells[k].ariaSort = column === sort.column ? direction : null;
    });
    body.replaceChildren(...pins.filter(listed).sort(compare).map(row));
    byId("pin-count").textContent = `${body.rows.length} of ${pins.length} listed`;
    const current = highlight();
    if (focused) current?.focus({ preventScroll: true });
  }

  function sortBy(column) {
    sort = { column, sign: column === sort.column ? -sort.sign : 1 };
    draw();
  }

  // Scrolls the table alone, since scrollIntoView would move the page under the user's pointer.
  function reveal(tr) {
    const box = byId("pins").parentElement;
    const top = tr.offsetTop - head.offsetHeight;
    box.scrollTop = Math.min(Math.max(box.scrollTop, tr.offsetTop + tr.offsetHeight - box.clientHeight), top);
  }

  const heading = (column) => html("th", { class: column.style, scope: "col" }, button(column.title, () => sortBy(column)));
  head.append(html("tr", {}, ...COLUMNS.map(heading)));
  byId("filter").addEventListener("input", draw);
  byId("show-all").addEventListener("change", draw);
  body.addEventListener("click", (event) => {
    const tr = event.target.closest("tr");
    if (tr) onChoose(Number(tr.dataset.pin));
  });
  body.addEventListener("keydown", (event) => {
    const tr = event.target;
    const targets = {
      ArrowUp: tr.previousElementSibling,
      ArrowDown: tr.nextElementSibling,
      Home: body.firstElementChild,
      End: body.lastElementChild,
      Enter: tr,
      " ": tr,
    };
    const next = targets[event.key];
    if (!next) return;
    event.preventDefault();
    onChoose(Number(next.dataset.pin));
    next.focus();
  });

  return {
    render(view, pin) {
      [pins, chosen] = [view.pins, pin];
      draw();
    },
    show(pin) {
      chosen = pin;
      const current = highlight();
      if (current) reveal(current);
    },
  };
}
