const WHERE =
  `A copy of your work is kept in this browser, on this computer, for ${KEPT_DAYS} days. ` +
  "The server keeps nothing. On a shared computer, forget it before you leave.";
const REFUSED = "This browser has no room for a copy of your work, or allows none.";
const FORGOTTEN = "This browser keeps no copy of your work.";

function button(label, onclick, className = "ev-w-button") {
  const node = make("button", className, { type: "button" }, label);
  node.onclick = onclick;
  return node;
}

async function fetchPart(ask, { hash, size }) {
  const bytes = new Uint8Array(size);
  for (let start = 0; start < size; ) {
    const { outdated, buffers } = await ask({ step: "fetch", hash, start });
    if (outdated) return null;
    const [{ buffer, byteOffset, byteLength }] = buffers;
    bytes.set(new Uint8Array(buffer, byteOffset, byteLength), start);
    start += byteLength;
  }
  return bytes;
}

function render({ model, el }) {
  const open = transfers(model);
  let stored = 0; // the revision in the store
  let failure = "";
  let forgotten = false;
  let replaced = null; // the record that was restored, which the next one takes the place of
  let earlier = [];
  let attempt = null;
  let timer;

  const status = button("", () => showCard(card.hidden), "ev-copy-status");
  const title = make("b");
  const offers = make("div", "ev-copy-offers");
  const where = make("p");
  const error = make("div", "ev-w-error", { role: "alert" });
  const keeping = make("input", "", { type: "checkbox" });
  const forgetter = button("Forget", forget);
  const close = button("Close", () => showCard(false));
  const choice = make("label", "", {}, keeping, "Keep copies here");
  const actions = make("div", "ev-copy-actions", {}, choice, forgetter, close);
  const about = { role: "region", "aria-label": "The browser's copy", hidden: "" };
  const card = make("div", "ev-copy-card", about, title, offers, where, error, actions);
  el.classList.add("ev-browser-copy-host");
  const root = mount(model, el, "ev-browser-copy", status, card);

  const isOff = () => forgotten || store.isOff;
  const isSafe = () => [0, stored, model.get("saved")].includes(model.get("revision"));

  function show() {
    const problem = isOff() ? FORGOTTEN : failure;
    const working = model.get("revision") > 0;
    const kept = stored ? "Kept in this browser" : earlier.length ? "Earlier work" : "";
    status.textContent = working && problem ? "Not kept: use Save" : kept;
    status.classList.toggle("ev-copy-unkept", Boolean(working && problem));
    status.hidden = !status.textContent;
    root.dataset.kept = working && stored === model.get("revision");
    title.textContent = earlier.length ? "Restore your earlier work?" : "Where your work is kept";
    where.textContent = problem ? `${problem} Use Save before you leave this page.` : WHERE;
    keeping.checked = !isOff();
    forgetter.hidden = !stored && !earlier.length;
  }

  async function showCard(shown) {
    if (shown) await listEarlier();
    card.hidden = !shown;
    status.ariaExpanded = shown;
  }

  async function listEarlier() {
    const all = await store.list().catch(() => []);
    const own = [...model.get("own_keys"), replaced];
    earlier = all.filter((each) => each.scope === model.get("scope") && !own.includes(each.key));
    offers.replaceChildren(
      ...earlier.map((record) => {
        const time = new Date(record.time).toLocaleString([], { dateStyle: "medium", timeStyle: "short" });
        const words = make("span", "", {}, record.title, make("small", "", {}, `${record.about}, ${time}`));
        return make("div", "", {}, words, button("Restore", () => restore(record)));
      }),
    );
    show();
  }

  // A later attempt takes over, so a reply that was lost with the connection blocks nothing.
  async function keep() {
    if (!model.get("revision") || isOff()) return show();
    const ask = (attempt = open());
    try {
      const { record, revision } = await ask({ step: "describe" });
      const had = await store.hashes();
      const fetched = new Map();
      for (const part of record.parts.filter(({ hash }) => !had.has(hash))) {
        fetched.set(part.hash, await fetchPart(ask, part));
        if (attempt !== ask || !fetched.get(part.hash)) return;
      }
      if (attempt !== ask || isOff()) return;
      const stamped = { ...record, scope: model.get("scope"), time: Date.now() };
      if (!(await store.put(stamped, fetched, replaced))) return keepSoon();
      [stored, failure, replaced] = [revision, "", null];
    } catch (reason) {
      failure = reason?.name === "Error" ? reason.message : REFUSED;
    }
    show();
  }

  function keepSoon() {
    clearTimeout(timer);
    timer = setTimeout(keep, 200);
    show();
  }

  async function restore(record) {
    if (card.ariaBusy === "true") return;
    const ask = open();
    const chunkBytes = model.get("_chunk_bytes");
    [card.ariaBusy, error.textContent] = [true, ""];
    try {
      await ask({ step: "begin" });
      for (const { name, hash } of record.parts) {
        const bytes = await store.part(hash);
        if (!bytes) throw new Error("That copy is gone. It was forgotten on another page.");
        for (let start = 0; start < bytes.length; start += chunkBytes) {
          await ask({ step: "chunk", name }, [bytes.slice(start, start + chunkBytes).buffer]);
        }
      }
      await ask({ step: "finish" });
      replaced = record.key;
      await listEarlier();
      showCard(false);
      keepSoon();
    } catch (reason) {
      error.textContent = reason.message;
    }
    card.ariaBusy = false;
  }

  // Whoever forgets work in progress does not want the next click to store it again.
  async function forget() {
    [forgotten, stored, attempt] = [model.get("revision") > 0, 0, null];
    await store.forget().catch(() => (error.textContent = "The copy could not be removed."));
    await listEarlier();
    if (!forgotten && !error.textContent) showCard(false);
  }

  keeping.onchange = () => {
    store.isOff = !keeping.checked;
    forgotten = false;
    return keeping.checked ? keepSoon() : forget();
  };
  card.onkeydown = (event) => event.key === "Escape" && showCard(false);

  // Voilà stops the kernel on this event, even if the user then stays. So it hears of it only
  // once the page is really left. The page's template passes the event on before Voilà has it.
  let warned = false;
  function warn(event) {
    if (!event.isTrusted || !el.isConnected || isSafe()) return;
    warned = true;
    event.preventDefault();
    event.stopImmediatePropagation();
  }
  const leaving = new AbortController();
  const early = { capture: true, signal: leaving.signal };
  window.addEventListener("beforeunload", warn, early);
  window.addEventListener("ev-leaving", ({ detail }) => warn(detail), early);
  window.addEventListener("pagehide", () => warned && dispatchEvent(new Event("beforeunload")), early);
  window.addEventListener("ev-reconnected", keepSoon, { signal: leaving.signal });
  watch(model, ["revision"], keepSoon);
  listEarlier().then(() => (card.hidden = !earlier.length || model.get("revision") > 0));
  return () => leaving.abort();
}

export default widget({ render });
