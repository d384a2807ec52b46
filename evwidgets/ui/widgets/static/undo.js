function arrow() {
  const [svg, path] = ["svg", "path"].map((tag) => document.createElementNS("http://www.w3.org/2000/svg", tag));
  setAttributes(svg, { viewBox: "0 0 16 16", "aria-hidden": "true" });
  path.setAttribute("d", "M5.5 2.5 2 6l3.5 3.5M2 6h8a3.75 3.75 0 0 1 0 7.5H7");
  svg.append(path);
  return svg;
}

function render({ model, el }) {
  const command = /Mac|iP/.test(navigator.platform) ? "⌘" : "Ctrl+";
  const keys = { undo: `${command}Z`, redo: `${command}Shift+Z` };
  const buttons = ["Undo", "Redo"].map((label) => {
    const name = label.toLowerCase();
    const about = { type: "button", "aria-label": label, title: `${label} (${keys[name]})` };
    const button = make("button", `ev-${name}`, about, arrow());
    button.onclick = () => model.send({ do: name });
    watch(model, [`can_${name}`], () => (button.disabled = !model.get(`can_${name}`)));
    return button;
  });
  mount(model, el, "ev-undo-redo", ...buttons);

  const app = () => el.closest(".ev-app");
  const isOwnPage = () => document.body.dataset.voila && document.querySelectorAll(".ev-app").length === 1;
  let clickedInside = false;
  let typingIn = null; // text that is not committed yet has the browser's own undo

  const listeners = {
    pointerdown: ({ target }) => (clickedInside = Boolean(app()?.contains(target))),
    input: ({ target }) => (typingIn = target.matches("select, [type=checkbox], [type=radio], [type=file]") ? null : target),
    change: ({ target }) => target.matches("textarea") || (typingIn = null),
    keydown(event) {
      const { target, shiftKey } = event;
      const key = event.key?.toLowerCase();
      if (!(event.ctrlKey || event.metaKey) || event.altKey || !["z", "y"].includes(key)) return;
      // A click on plain text leaves the focus on the page, or on the notebook's cell.
      const around = target.contains(el) && (clickedInside || isOwnPage());
      if (!(around || app()?.contains(target)) || target === typingIn || el.closest("[inert]")) return;
      event.preventDefault();
      event.stopImmediatePropagation();
      model.send({ do: key === "y" || shiftKey ? "redo" : "undo" });
    },
  };
  const leaving = new AbortController();
  for (const [type, listener] of Object.entries(listeners)) {
    window.addEventListener(type, listener, { capture: true, signal: leaving.signal });
  }
  return () => leaving.abort();
}

export default widget({ render });
