const NUMBER = /^[(\[]?[<+−-]?[\d,]*\.?\d+(e[+−-]?\d+)?%?[)\]]?\**†?$/;
const PLAIN_NUMBER = /^[+-]?[\d,]*\.?\d+(e[+-]?\d+)?%?$/;
const STAR_LEGEND = "* p < 0.10, ** p < 0.05, *** p < 0.01";

// A spreadsheet reads a true minus sign as text, and would leave such numbers out of a sum.
// It also reads a standard error in brackets as a negative number, so those stay text.
function forPasting({ text, isNumber, isHeading }) {
  const numeric = isNumber && !isHeading && NUMBER.test(text);
  const shown = numeric ? text.replace("−", "-") : text;
  return { text: shown, isNumber, isHeading, isValue: numeric && PLAIN_NUMBER.test(shown), numeric };
}

function tabSeparated(rows) {
  const field = ({ text, numeric }) => {
    const line = text.replace(/\s+/g, " ").trim();
    const safe = !numeric && /^[=+\-@]/.test(line) && !PLAIN_NUMBER.test(line) ? `'${line}` : line;
    return safe.includes('"') ? `"${safe.replaceAll('"', '""')}"` : safe;
  };
  return rows.map((row) => row.map(field).join("\t")).join("\n");
}

// With a journal's three rules. The two formats keep a cell as text in Excel and in LibreOffice.
function asHtml(rows, note) {
  const escaped = (text) => text.replace(/[&<>"]/g, (letter) => `&#${letter.charCodeAt(0)};`);
  const cell = ({ text, isNumber, isHeading, isValue }, isLast) => {
    const style = [
      `padding:2px 6px;text-align:${isNumber ? "right" : "left"}`,
      isHeading && "border-top:1px solid black",
      (isHeading || isLast) && "border-bottom:1px solid black",
      !isValue && "mso-number-format:'\\@'",
    ];
    const [tag, format] = [isHeading ? "th" : "td", isValue ? "" : ' sdnum="1033;0;@"'];
    return `<${tag} style="${style.filter(Boolean).join(";")}"${format}>${escaped(text)}</${tag}>`;
  };
  const [head, ...body] = rows.map(
    (row, at) => `<tr>${row.map((each) => cell(each, at === rows.length - 1)).join("")}</tr>`,
  );
  const starred = rows.some((row) => row.some(({ text, numeric }) => numeric && text.includes("*")));
  const notes = [starred && `${STAR_LEGEND}.`, note].filter(Boolean).join(" ");
  const table = `<table style="border-collapse:collapse"><thead>${head}</thead><tbody>${body.join("")}</tbody></table>`;
  return `<meta charset="utf-8">${table}${notes && `<p>${escaped(notes)}</p>`}`;
}

async function toClipboard(contents) {
  // This way works on plain http too, where browsers offer no clipboard interface.
  let done = false;
  const fill = (event) => {
    for (const [type, text] of Object.entries(contents)) event.clipboardData.setData(type, text);
    event.preventDefault();
    event.stopImmediatePropagation();
    done = true;
  };
  window.addEventListener("copy", fill, true);
  document.execCommand("copy");
  window.removeEventListener("copy", fill, true);
  if (done) return;
  const blobs = Object.entries(contents).map(([type, text]) => [type, new Blob([text], { type })]);
  await navigator.clipboard.write([new ClipboardItem(Object.fromEntries(blobs))]);
}

// `rows` hold cells as { text, isNumber, isHeading }. The button says how it went.
async function copyTable(button, rows, note = "") {
  const cells = rows.map((row) => row.map(forPasting));
  if (button.closest(".ev-simulated")) note = `${note} The data are simulated.`.trim();
  const contents = { "text/html": asHtml(cells, note), "text/plain": tabSeparated(cells) };
  button.dataset.said = await toClipboard(contents).then(() => "Copied", () => "The browser refused");
  setTimeout(() => delete button.dataset.said, 2000);
}
