function onClick({ target }) {
  const copy = target.closest?.(".ev-grid .ev-copy-table");
  if (copy) {
    const table = copy.closest(".ev-grid").querySelector("table");
    const cell = (each) => ({
      text: each.textContent.trim(),
      isNumber: !each.matches(".ev-left"),
      isHeading: each.matches("th"),
    });
    copyTable(copy, [...table.rows].map((row) => [...row.cells].map(cell)), table.dataset.note);
  }
  target.closest?.(".ev-to-steps")?.closest(".ev-app").querySelector(".ev-sidebar").scrollIntoView();
}

// A title shows late, and never on a touch screen or from the keyboard. This shows it at once.
function helpOnWords(tip) {
  let word = null; // its title is put aside meanwhile, or the browser would show that too
  function hide() {
    if (word) word.title = tip.textContent;
    word = null;
    tip.remove();
  }
  function show(beside, text) {
    tip.textContent = text;
    document.body.append(tip);
    tip.togglePopover(true);
    const { left, top, bottom } = beside.getBoundingClientRect();
    const fitsBelow = bottom + tip.offsetHeight + 8 < innerHeight;
    tip.style.left = `${Math.max(4, Math.min(left, innerWidth - tip.offsetWidth - 8))}px`;
    tip.style.top = `${fitsBelow ? bottom + 4 : top - tip.offsetHeight - 4}px`;
  }
  return ({ type, target, key }) => {
    if (type === "keydown" && key !== "Escape") return;
    const arrives = type === "pointerover" || type === "focusin";
    if (arrives && word?.contains(target)) return;
    hide();
    if (!arrives || !target.closest?.(".ev-root")) return;
    const inButton = type === "focusin" && target.matches("button") && target.querySelector("abbr");
    const term = inButton || target.closest("abbr[title]");
    if (term) {
      show((word = term), term.title);
      term.title = "";
    }
  };
}

// The latest notebook's tools replace the others', and outlast its kernel, as its outputs do.
function initialize() {
  window.evPageTools?.abort();
  const listening = (window.evPageTools = new AbortController());
  const options = { capture: true, passive: true, signal: listening.signal };
  const help = helpOnWords(make("div", "ev-tip", { popover: "manual", role: "tooltip" }));
  window.addEventListener("click", onClick, options);
  const reveal = ({ animationName, target }) =>
    animationName === "ev-appear" && target.scrollIntoView({ block: "nearest" });
  window.addEventListener("animationstart", reveal, options);
  for (const type of ["pointerover", "focusin", "focusout", "keydown", "wheel"]) {
    window.addEventListener(type, help, options);
  }
}

export default widget({ initialize });
