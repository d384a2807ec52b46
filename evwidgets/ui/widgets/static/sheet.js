// Cells are kept between updates, so that the kernel's answer never disturbs the typing.

function tool(label, onclick, className = "ev-w-button", attributes = {}) {
  const node = make("button", className, { type: "button", ...attributes }, label);
  node.onclick = onclick;
  return node;
}

// As spreadsheets put it on the clipboard: tabs, line ends, and quotes around cells with either.
function blockIn(text) {
  const rows = [[]];
  const cells = /(?:"((?:[^"]|"")*)"(?=[\t\n]|$)|([^\t\n]*))(\t|\n|$)/g;
  for (const [, quoted, plain, end] of text.replace(/\r\n?/g, "\n").trimEnd().matchAll(cells)) {
    rows.at(-1).push(quoted?.replaceAll('""', '"') ?? plain);
    if (!end) break;
    if (end === "\n") rows.push([]);
  }
  return rows;
}

function render({ model, el }) {
  const view = Math.random().toString(36).slice(2);
  let sent = 0;
  const act = (action) => model.send({ ...action, stamp: [view, ++sent] });
  const search = make("input", "ev-w-field", { type: "search", placeholder: "Search" });
  search.ariaLabel = "Search the events";
  const onlyFlagged = make("input", "", { type: "checkbox" });
  const flaggedText = make("span");
  const flagged = make("label", "ev-sheet-flagged", {}, onlyFlagged, flaggedText);
  const newName = make("input", "ev-w-field", { placeholder: "New column" });
  newName.ariaLabel = "Name of a new column";
  const addColumn = () => {
    act({ do: "add_column", name: newName.value });
    newName.value = "";
  };
  const ticked = new Set();
  const remove = tool("", () => act({ do: "delete_rows", rows: [...ticked] }));
  const status = make("span", "ev-sheet-status");
  const earlier = tool("‹", () => act({ do: "turn", by: -1 }), undefined, { "aria-label": "Earlier rows" });
  const later = tool("›", () => act({ do: "turn", by: 1 }), undefined, { "aria-label": "Later rows" });
  const head = make("tr");
  const body = make("tbody");
  const tickAll = make("input", "", { type: "checkbox", "aria-label": "Select these rows" });
  const grid = make("div", "ev-sheet-grid", {}, make("table", "", {}, make("thead", "", {}, head), body));
  const message = make("div", "ev-sheet-message", { role: "status" });
  const error = make("div", "ev-w-error", { role: "alert" });
  const addRow = tool("Add a row", () => blank.inputs[0].focus());
  const tools = [search, flagged, remove, status, earlier, later];
  const adding = [addRow, newName, tool("Add column", addColumn)];
  mount(model, el, "ev-sheet", make("div", "ev-sheet-tools", {}, ...adding, ...tools), error, message, grid);

  let columns = [];
  let rows = new Map();
  let blank;

  function cell(row, column) {
    const input = make("input", column.number ? "ev-sheet-number" : "", { spellcheck: "false" });
    input.oninput = () => (input.typing = true);
    input.onchange = () => {
      input.typing = false;
      write(row, column, [[input.value]]);
      input.awaited = sent;
    };
    input.onpaste = (event) => {
      const block = blockIn(event.clipboardData.getData("text/plain"));
      if (block.length === 1 && block[0].length === 1) return;
      event.preventDefault();
      input.typing = false;
      write(row, column, block);
    };
    input.onkeydown = (event) => {
      if (event.key === "Escape" && input.typing) {
        event.stopPropagation();
        input.value = input.shown ?? "";
        input.typing = false;
      }
      const step = { ArrowUp: -1, ArrowDown: 1, Enter: event.shiftKey ? -1 : 1 }[event.key];
      if (!step || event.isComposing) return;
      event.preventDefault();
      input.blur(); // commits, and so may add the next blank row
      const next = step > 0 ? row.node.nextElementSibling : row.node.previousElementSibling;
      const isStart = event.key === "Enter" && next === blank.node && row.isNew;
      const target = next?.row.inputs[isStart ? 0 : row.inputs.indexOf(input)] ?? input;
      target.focus();
      target.select();
    };
    return input;
  }

  function write(row, column, block) {
    act({ do: "write", row: row.id, column: column.key, block });
    row.awaited = sent;
    if (row === blank) {
      rows.set(row.id, row);
      addBlank();
    }
  }

  function makeRow(id) {
    const tick = make("input", "", { type: "checkbox" });
    const row = { id, tick, number: make("span"), note: make("td", "ev-sheet-note") };
    tick.onchange = () => {
      ticked[tick.checked ? "add" : "delete"](id);
      showTicked();
    };
    row.inputs = columns.map((column) => cell(row, column));
    const cells = row.inputs.map((input) => make("td", "", {}, input));
    const first = make("th", "", { scope: "row" }, make("label", "", {}, tick, row.number));
    // The reason stands after the security and the date, so that no scrolling hides it.
    row.node = make("tr", "", {}, first, ...cells.slice(0, 2), row.note, ...cells.slice(2));
    row.node.row = row;
    return row;
  }

  function addBlank() {
    blank = makeRow(`new ${view} ${Math.random()}`);
    blank.isNew = blank.tick.hidden = true;
    blank.inputs.forEach((input, place) => {
      input.ariaLabel = `${columns[place].label}, new row`;
      input.placeholder = ["Add an event", "YYYY-MM-DD"][place] ?? "";
    });
    body.append(blank.node);
  }

  function heading(column) {
    if (column.fixed) return make("th", "ev-sheet-fixed", { scope: "col" }, column.label);
    const name = make("input", "", { title: "Click to rename", spellcheck: "false" });
    name.value = column.label;
    name.ariaLabel = `Name of the column ${column.label}`;
    name.onchange = () => {
      act({ do: "rename", column: column.key, name: name.value });
      name.value = column.label;
    };
    const drop = tool("×", () => act({ do: "delete_column", column: column.key }), "", {
      "aria-label": `Delete the column ${column.label}`,
      title: "Delete this column",
    });
    const node = make("th", "", { scope: "col" }, make("div", "", {}, name, drop));
    node.style.minWidth = `${Math.min(Math.max(column.label.length + 6, 14), 28)}ch`;
    return node;
  }

  function showTicked() {
    remove.hidden = !ticked.size;
    remove.textContent = `Delete ${ticked.size} ${ticked.size === 1 ? "row" : "rows"}`;
    tickAll.checked = ticked.size > 0 && ticked.size === rows.size;
  }

  function showRow(row, given, done) {
    row.number.textContent = given.number;
    row.tick.hidden = false;
    row.tick.ariaLabel = `Select row ${given.number}`;
    row.node.classList.toggle("ev-sheet-bad", Boolean(given.problem));
    row.inputs.forEach((input, place) => {
      input.ariaLabel = `${columns[place].label}, row ${given.number}`;
      input.placeholder = "";
      input.className = columns[place].number ? "ev-sheet-number" : "";
      input.shown = given.cells[place];
      if (!input.typing && !(input.awaited > done) && input.value !== input.shown) {
        input.value = input.shown;
      }
    });
    const said = JSON.stringify([given.problem, given.fixes]);
    if (row.said === said) return;
    row.said = said;
    const fixes = given.fixes.map((fix) => tool(fix.label, () => act({ do: "fix", row: row.id, ...fix })));
    row.note.replaceChildren(make("div", "", {}, make("span", "", {}, given.problem), ...fixes));
  }

  function show() {
    const page = model.get("page");
    if (!page.columns) return;
    const done = page.done[view] ?? 0;
    const keys = (list) => JSON.stringify(list.map((column) => column.key));
    const rebuilt = keys(page.columns) !== keys(columns);
    columns = page.columns;
    if (rebuilt) {
      const headings = columns.map(heading);
      const note = make("th", "ev-sheet-note", { scope: "col" }, "Why it is left out");
      head.replaceChildren(make("th", "", {}, tickAll), ...headings.slice(0, 2), note, ...headings.slice(2));
      rows = new Map();
      body.replaceChildren();
      addBlank();
    }
    const wanted = new Set(page.rows.map((given) => given.id));
    for (const [id, row] of rows) {
      if (wanted.has(id) || row.awaited > done) continue;
      rows.delete(id);
      row.inputs.forEach((input) => (input.onchange = null));
      row.node.remove();
    }
    let place = body.firstChild;
    for (const given of page.rows) {
      if (!rows.has(given.id)) rows.set(given.id, makeRow(given.id));
      const row = rows.get(given.id);
      if (row.node === place) place = place.nextSibling;
      else body.insertBefore(row.node, place);
      showRow(row, given, done);
    }
    for (const id of ticked) if (!rows.get(id)?.tick.checked) ticked.delete(id);
    showTicked();
    grid.classList.toggle("ev-sheet-clean", !page.rows.some((given) => given.problem));
    flagged.hidden = !page.flagged && !page.only_flagged;
    flaggedText.textContent = `Only the ${page.flagged.toLocaleString("en")} with a problem`;
    if (done === sent) onlyFlagged.checked = page.only_flagged;
    status.textContent = page.status;
    earlier.hidden = later.hidden = !(page.earlier || page.later);
    [earlier.disabled, later.disabled] = [!page.earlier, !page.later];
    [message.textContent, error.textContent] = [page.message, page.error];
  }

  const narrow = () => act({ do: "narrow", search: search.value, flagged: onlyFlagged.checked });
  search.oninput = onlyFlagged.onchange = narrow;
  newName.onkeydown = (event) => event.key === "Enter" && addColumn();
  tickAll.onchange = () => {
    for (const [id, row] of rows) ticked[(row.tick.checked = tickAll.checked) ? "add" : "delete"](id);
    showTicked();
  };
  watch(model, ["page"], show);
}

export default widget({ render });
