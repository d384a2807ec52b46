// The kernel is asked only after the user has done something, or an idle page would never stop.
const PATIENCE = 5000;
const SAYS = {
  down: [
    "The connection is down.",
    "The results are hidden, since they cannot follow the controls. They come back with the connection.",
  ],
  gone: ["This page has stopped.", "Reload it, or in a notebook run the cell again."],
  silent: ["Waiting for an answer…", "The server is busy or out of reach, so the results may not follow the controls yet."],
};

function render({ model, el }) {
  const open = transfers(model);
  const [heading, text, kept] = [make("b"), make("p"), make("p")];
  const notice = make("div", "", { role: "alert" }, heading, text, kept);
  el.classList.add("ev-connection-host");
  const veil = mount(model, el, "ev-connection", notice);
  const frame = () => el.closest(".ev-root");
  let firstId;
  let askedAt = null;
  let wasDown = false;
  let restarted = false;
  veil.hidden = true;

  async function ask(step) {
    askedAt ??= Date.now();
    try {
      await open()({ step });
    } catch {
      return check(); // it could not even be sent
    }
    askedAt = null;
    if (step === "resend") window.dispatchEvent(new Event("ev-reconnected"));
    check();
  }

  function condition() {
    const kernel = model.widget_manager?.kernel;
    firstId ??= kernel?.id;
    if (!firstId) return null; // another front end, or a notebook that is only being viewed
    restarted ||= /restarting|dead|terminating/.test(kernel?.status);
    if (restarted || kernel?.id !== firstId || kernel.isDisposed) return "gone";
    if (kernel.connectionStatus !== "connected") return "down";
    return askedAt && Date.now() - askedAt > PATIENCE ? "silent" : null;
  }

  function check() {
    const now = condition();
    if (wasDown && now !== "down" && now !== "gone") {
      wasDown = false;
      askedAt = 1; // long ago: the results stay covered until the kernel has answered
      return ask("resend");
    }
    wasDown = now === "down";
    if (veil.dataset.condition === (now ?? "")) return;
    veil.dataset.condition = now ?? "";
    veil.hidden = !now;
    [heading.textContent, text.textContent] = SAYS[now] ?? ["", ""];
    const isKept = now && now !== "silent" && frame()?.querySelector('.ev-browser-copy[data-kept="true"]');
    kept.textContent = isKept ? "Your work is kept in this browser, and is offered after a reload." : "";
    for (const part of frame()?.querySelectorAll(":scope > *, .ev-toolbar") ?? []) {
      // The header's link to the browser's copy needs no kernel.
      if (!part.contains(el) && !part.querySelector(".ev-browser-copy")) part.inert = Boolean(now) && now !== "silent";
    }
  }

  function touched({ target }) {
    if (!frame()?.contains(target)) return;
    check();
    // After the control's own message, so that the answer comes after its effect.
    const isDue = () => askedAt === null || veil.dataset.condition === "silent";
    if (isDue()) setTimeout(() => isDue() && ask("ping"), 100);
  }

  const leaving = new AbortController();
  for (const type of ["change", "click", "pointerup", "keyup"]) {
    window.addEventListener(type, touched, { capture: true, signal: leaving.signal });
  }
  const timer = setInterval(check, 500);
  model.widget_manager?.kernel?.statusChanged?.connect((_, status) => {
    restarted ||= /restarting|dead/.test(status);
  });
  return () => {
    leaving.abort();
    clearInterval(timer);
  };
}

export default widget({ render });
