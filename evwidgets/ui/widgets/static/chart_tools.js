const KINDS = { png: "For Word and slides", svg: "To edit", pdf: "For LaTeX" };
const PARTS = { title: "Title", bands: "Bands", note: "Note" };

function render({ model, el }) {
  const open = transfers(model);
  const values = valuesOnPointing(model, open, () => el.closest(".ev-chart"));
  const opener = make("button", "ev-quiet ev-chart-download", { type: "button" });
  const menu = make("div", "ev-chart-menu", { popover: "auto", role: "group" });
  const error = make("div", "ev-w-error", { role: "alert" });
  const wanted = { title: true, bands: true, note: true };
  mount(model, el, "ev-chart-tools", opener, menu, ...values.parts);
  opener.popoverTargetElement = menu;

  function makeKind([kind, title]) {
    const button = make("button", "ev-w-button", { type: "button", title }, kind.toUpperCase());
    button.onclick = async () => {
      if (menu.querySelector("[aria-busy]")) return;
      button.setAttribute("aria-busy", true);
      error.textContent = "";
      await fetchAndSave(open(), { kind, ...wanted }).catch((e) => (error.textContent = e.message));
      button.removeAttribute("aria-busy");
    };
    return button;
  }

  function makePart([name, label]) {
    const box = make("input", "", { type: "checkbox" });
    box.checked = wanted[name];
    box.onchange = () => (wanted[name] = box.checked);
    return make("label", "", {}, box, label);
  }

  menu.addEventListener("beforetoggle", ({ newState }) => {
    if (newState !== "open") return menu.replaceChildren();
    const parts = Object.entries(PARTS).filter(([name]) => name !== "bands" || model.get("_drawn").bands);
    error.textContent = "";
    menu.replaceChildren(
      make("div", "ev-download", {}, ...Object.entries(KINDS).map(makeKind)),
      make("div", "", {}, ...parts.map(makePart)),
      error,
    );
    const { right, bottom } = opener.getBoundingClientRect();
    menu.style.right = `${Math.max(4, document.documentElement.clientWidth - right)}px`;
    menu.style.top = `${Math.min(bottom + 4, innerHeight - 90)}px`;
  });
  watch(model, ["_drawn"], () => {
    const { title, revision } = model.get("_drawn");
    opener.hidden = !revision;
    setAttributes(opener, { "aria-label": "Download chart", "aria-description": title ?? "" });
  });

  // On the document, since the figure is not there yet, and its brush swallows events.
  const listening = new AbortController();
  for (const type of ["pointermove", "pointerdown", "scroll"]) {
    const options = { capture: true, passive: true, signal: listening.signal };
    document.addEventListener(type, values.point, options);
  }
  return () => listening.abort();
}

export default widget({ render });
