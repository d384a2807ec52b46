const ROW_HEIGHT = 26;
const SPARE_ROWS = 6;
const SWITCH_WIDTH = 30;
const MOST_STRETCH = 120; // any more, and the eye loses the row between two columns

function render({ model, el }) {
  const search = make("input", "ev-w-field", { type: "search", placeholder: "Search" });
  const count = make("span", "", { role: "status" });
  const switchAll = make("button", "ev-table-switch-all", { type: "button" });
  const copy = make("button", "ev-quiet ev-copy-table", { type: "button", "aria-label": "Copy table" });
  const tools = make("div", "ev-table-tools", {}, search, switchAll, count);
  const head = make("div", "ev-table-row ev-table-head", { role: "row", "aria-rowindex": 1 });
  const body = make("div", "ev-table-body", { role: "rowgroup" });
  const empty = make("div", "ev-table-empty");
  const grid = make("div", "ev-table-grid", { role: "grid", tabindex: 0 }, head, body, empty);
  const prefix = `ev-row-${Math.random().toString(36).slice(2)}-`;
  const drawn = new Map(); // position on screen -> element
  let columns = [];
  let keys = [];
  let order = []; // position on screen -> row of the data
  let sorting = null;
  let revealPending = true;
  let openedOn = null;
  el.classList.add("ev-table-host");
  mount(model, el, "ev-table", tools, copy, grid);

  const selectedAt = () => order.findIndex((row) => keys[row] === model.get("selected"));
  const keyAt = (position) => keys[order[position]];

  function makeCell(role, { format, left }, content) {
    const cell = make("div", `ev-table-${format === "text" ? "text" : "number"}`, { role }, content);
    cell.classList.toggle("ev-table-starred", format === "pvalue");
    if (left !== undefined) {
      cell.classList.add("ev-table-frozen");
      cell.style.left = `${left}px`;
    }
    return cell;
  }
  function switchCell(role, content) {
    const cell = makeCell(role, { format: "text", left: 0 }, content);
    cell.classList.add("ev-table-switch");
    return cell;
  }

  function makeRow(position) {
    const attributes = { role: "row", id: prefix + position, "aria-rowindex": position + 2 };
    const row = make("div", "ev-table-row", { ...attributes, "data-key": keyAt(position) });
    row.classList.toggle("ev-table-marked", keyAt(position) === model.get("_content").openOnRow);
    row.style.top = `${position * ROW_HEIGHT}px`;
    if (model.get("switchable")) {
      const tabindex = model.get("selectable") ? -1 : 0;
      const box = make("input", "", { type: "checkbox", tabindex, "aria-label": "Include" });
      row.append(switchCell("gridcell", box));
    }
    for (const column of columns) {
      const value = column.values[order[position]];
      const cell = row.appendChild(makeCell("gridcell", column, display(column, value)));
      if (column.format === "pvalue") cell.append(make("span", "ev-table-stars", {}, stars(column, value)));
      const href = column.links?.[order[position]];
      if (href) cell.replaceChildren(make("a", "", { href, target: "_blank", rel: "noreferrer" }, value));
      if (column.fullTint) cell.style.backgroundImage = tint(column, value);
      if (value?.length > 30) cell.title = value;
    }
    row.onclick = ({ target }) => {
      if (target.type === "checkbox") toggle(keyAt(position));
      else if (model.get("selectable")) commit(model, "selected", keyAt(position));
    };
    return row;
  }

  function toggle(key) {
    const off = model.get("switched_off");
    commit(model, "switched_off", off.includes(key) ? off.filter((k) => k !== key) : [...off, key]);
  }

  function offerToSwitchAll() {
    const [off, found] = [new Set(model.get("switched_off")), order.map((row) => keys[row])];
    const untick = found.some((key) => !off.has(key));
    const offered = model.get("switchable") && order.length > 0 && order.length < keys.length;
    const which = found.length === 1 ? "this row" : `all ${found.length.toLocaleString("en")} rows`;
    switchAll.hidden = !offered;
    switchAll.textContent = offered ? `${untick ? "Untick" : "Tick"} ${which}` : "";
    switchAll.onclick = () => {
      for (const key of found) untick ? off.add(key) : off.delete(key);
      commit(model, "switched_off", [...off]);
    };
  }

  copy.onclick = () => {
    const cell = ({ format }, text, isHeading) => ({ text, isNumber: format !== "text", isHeading });
    const off = new Set(model.get("switched_off"));
    const rows = order.filter((row) => !off.has(keys[row])).map((row) =>
      columns.map((c) => cell(c, display(c, c.values[row]) + stars(c, c.values[row]))),
    );
    copyTable(copy, [columns.map((column) => cell(column, column.name, true)), ...rows]);
  };

  // Only when there is a new place to open on, so that a refit leaves the user's scrolling alone.
  function openOn() {
    const { openOnRow, openOnColumn } = model.get("_content");
    const place = `${keys.indexOf(openOnRow)} ${openOnColumn}`;
    if (place === openedOn || !grid.clientHeight) return;
    openedOn = place;
    const at = order.findIndex((row) => keys[row] === openOnRow);
    if (at >= 0) grid.scrollTop = ROW_HEIGHT * (at - Math.floor(grid.clientHeight / ROW_HEIGHT / 3));
    const header = columns[openOnColumn]?.header;
    if (header && header.offsetLeft + header.offsetWidth > grid.clientWidth) {
      grid.scrollLeft = header.offsetLeft - 0.6 * grid.clientWidth;
    }
    draw();
  }

  function draw() {
    const top = Math.floor(grid.scrollTop / ROW_HEIGHT);
    const first = Math.max(0, top - SPARE_ROWS);
    const end = Math.min(order.length, top + model.get("height") / ROW_HEIGHT + SPARE_ROWS);
    const off = new Set(model.get("switched_off"));
    for (const [position, row] of drawn) {
      if (position >= first && position < end) continue;
      row.remove();
      drawn.delete(position);
    }
    grid.removeAttribute("aria-activedescendant");
    for (let position = first; position < end; position++) {
      if (!drawn.has(position)) {
        drawn.set(position, makeRow(position));
        body.insertBefore(drawn.get(position), body.children[position - first] ?? null);
      }
      const [row, key] = [drawn.get(position), keyAt(position)];
      if (model.get("selectable")) row.setAttribute("aria-selected", key === model.get("selected"));
      if (key === model.get("selected")) grid.setAttribute("aria-activedescendant", row.id);
      row.classList.toggle("ev-table-off", off.has(key));
      if (model.get("switchable")) row.querySelector("input").checked = !off.has(key);
    }
  }

  function arrange() {
    order = matching(columns, keys.length, search.value);
    const sorted = columns.find((column) => column.name === sorting?.name);
    if (sorted) sortRows(order, sorted, sorting.direction);
    for (const column of columns) {
      const direction = sorting?.direction > 0 ? "ascending" : "descending";
      column.header.setAttribute("aria-sort", column === sorted ? direction : "none");
    }
    const [shown, all] = [order.length, keys.length].map((n) => n.toLocaleString("en"));
    count.textContent = `${shown === all ? "" : `${shown} of `}${all} row${all === "1" ? "" : "s"}`;
    empty.textContent = order.length ? "" : keys.length ? "No row matches." : "No rows.";
    grid.setAttribute("aria-rowcount", order.length + 1);
    body.style.height = `${order.length * ROW_HEIGHT}px`;
    body.replaceChildren();
    drawn.clear();
    offerToSwitchAll();
    draw();
  }

  function makeHeader(column, index) {
    const name = column.help ? make("abbr", "", { title: column.help }, column.name) : column.name;
    const button = make("button", "", { type: "button", tabindex: index ? -1 : 0 }, name);
    button.onclick = () => {
      const direction = sorting?.name === column.name ? sorting.direction : 0;
      sorting = direction < 0 ? null : { name: column.name, direction: direction ? -1 : 1 };
      grid.scrollTop = 0;
      arrange();
    };
    button.onkeydown = ({ key }) => {
      const step = { ArrowLeft: -1, ArrowRight: 1 }[key];
      columns[index + step]?.header.firstChild.focus();
    };
    return makeCell("columnheader", column, button);
  }

  function load() {
    const { columns: sent = [], keys: sentKeys, frozen } = model.get("_content");
    keys = sentKeys ? floats(sentKeys) : [];
    columns = sent.map((column, index) => decode(column, index < frozen));
    let width = model.get("switchable") ? SWITCH_WIDTH : 0;
    const tracks = width ? [`${width}px`] : [];
    head.replaceChildren(...(width ? [switchCell("columnheader", "")] : []));
    columns.forEach((column, index) => {
      if (index < frozen) column.left = width;
      column.header = head.appendChild(makeHeader(column, index));
      tracks.push(`minmax(${column.width}px, ${column.width + MOST_STRETCH}px)`);
      width += column.width;
    });
    grid.style.setProperty("--ev-tracks", tracks.join(" "));
    grid.style.setProperty("--ev-width", `${width}px`);
    grid.style.maxHeight = `${model.get("height")}px`;
    grid.setAttribute("aria-label", model.get("label"));
    search.setAttribute("aria-label", `Search: ${model.get("label")}`);
    tools.hidden = !model.get("searchable");
    head.hidden = copy.hidden = !columns.length;
    arrange();
    openOn();
  }

  function reveal() {
    revealPending = !grid.clientHeight; // a hidden element cannot scroll
    if (search.value && selectedAt() < 0 && keys.includes(model.get("selected"))) {
      search.value = "";
      arrange();
    }
    const top = selectedAt() * ROW_HEIGHT;
    const lowest = top + ROW_HEIGHT + head.offsetHeight - grid.clientHeight;
    if (top >= 0) grid.scrollTop = Math.min(top, Math.max(grid.scrollTop, lowest));
    draw();
  }

  grid.onkeydown = (event) => {
    if (!model.get("selectable") || !order.length || head.contains(event.target)) return;
    const at = selectedAt();
    const page = Math.floor(grid.clientHeight / ROW_HEIGHT) - 1;
    const steps = { ArrowUp: -1, ArrowDown: 1, PageUp: -page, PageDown: page };
    const step = { ...steps, Home: -Infinity, End: Infinity }[event.key];
    if (step) {
      grid.focus({ preventScroll: true });
      commit(model, "selected", keyAt(Math.min(Math.max(at + step, 0), order.length - 1)));
    } else if (event.key === " " && event.target === grid && model.get("switchable") && at >= 0) {
      toggle(keyAt(at));
    } else return;
    event.preventDefault();
  };
  grid.onscroll = draw;
  search.oninput = () => {
    grid.scrollTop = 0;
    arrange();
  };
  watch(model, ["_content", "height", "label", "searchable", "selectable", "switchable"], load);
  model.on("change:selected", reveal);
  model.on("change:switched_off", () => (offerToSwitchAll(), draw()));
  const resizes = new ResizeObserver(() => (openOn(), revealPending ? reveal() : draw()));
  resizes.observe(grid);
  return () => resizes.disconnect();
}

export default widget({ render });
