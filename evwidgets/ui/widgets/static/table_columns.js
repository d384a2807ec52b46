function fixed(value, decimals) {
  if (!Number.isFinite(value)) return value > 0 ? "∞" : "−∞";
  const size = Math.abs(value);
  const digits = size < 1e15 ? size.toFixed(decimals) : size.toExponential(2);
  const grouped = digits.replace(/^\d{4,}/, (whole) => Number(whole).toLocaleString("en"));
  return value < 0 && Number(digits) ? `−${grouped}` : grouped;
}

const FORMATS = {
  text: (value) => value,
  percent: (value) => `${fixed(100 * value, 2)}%`,
  number: (value) => fixed(value, 3),
  integer: (value) => fixed(value, 0),
  pvalue: (value) => (value < 0.001 ? "<0.001" : fixed(value, 3)),
  given: (value) => String(Number.isInteger(value) ? value : Number(value.toPrecision(8))).replace("-", "−"),
};
const stars = ({ format, starred }, value) =>
  "*".repeat([0.01, 0.05, 0.1].filter((level) => format === "pvalue" && starred && value < level).length);
const STARS_WIDTH = 20;
const isMissing = (value) => value === null || Number.isNaN(value);
const display = (column, value) => (isMissing(value) ? "–" : FORMATS[column.format](value));

// Copied, because a buffer arrives at any offset and floats need a multiple of eight.
const floats = ({ buffer, byteOffset, byteLength }) =>
  new Float64Array(buffer.slice(byteOffset, byteOffset + byteLength));

// A canvas can measure text while the table is hidden.
const ruler = make("canvas").getContext("2d");
function textWidth(text, weight) {
  const family = getComputedStyle(document.body).getPropertyValue("--jp-ui-font-family");
  ruler.font = `${weight} 13px ${family || "sans-serif"}`;
  return Math.max(0, ...text.map((line) => ruler.measureText(line.replace(/\d/g, "0")).width));
}

function widestValues({ format, values }) {
  if (format === "text") {
    return [...new Set(values)].filter(Boolean).sort((a, b) => b.length - a.length).slice(0, 200);
  }
  if (format === "given") return [...values.subarray(0, 500)];
  let [least, most] = [0, 0];
  for (const value of values) {
    if (value < least && value > -Infinity) least = value;
    if (value > most && value < Infinity) most = value;
  }
  return [least, most];
}

function decode(sent, frozen) {
  const column = { ...sent, values: sent.format === "text" ? sent.values : floats(sent.values) };
  const widest = textWidth(widestValues(column).map((value) => display(column, value)), 400);
  const width = Math.max(widest + 20 + STARS_WIDTH * (sent.format === "pvalue"), textWidth([column.name], 600) + 30);
  return { ...column, width: Math.ceil(Math.min(width, frozen ? 320 : 900)) };
}

function tint({ fullTint }, value) {
  if (!fullTint || !value) return "";
  const strength = 0.4 * Math.min(1, Math.abs(value) / fullTint);
  const colour = `rgb(${value > 0 ? "30 140 215" : "230 120 0"} / ${strength})`;
  return `linear-gradient(${colour} 0 0)`;
}

function matching(columns, count, query) {
  const words = query.toLowerCase().split(/\s+/).filter(Boolean);
  const texts = columns.filter((column) => column.format === "text");
  const has = (row, word) => texts.some(({ values }) => values[row]?.toLowerCase().includes(word));
  return [...Array(count).keys()].filter((row) => words.every((word) => has(row, word)));
}

function sortRows(rows, { format, values }, direction) {
  const collator = new Intl.Collator("en", { numeric: true });
  const compare = format === "text" ? collator.compare : (a, b) => (a > b) - (a < b);
  rows.sort((i, j) => {
    const [a, b] = [values[i], values[j]];
    return isMissing(a) || isMissing(b) ? isMissing(a) - isMissing(b) : direction * compare(a, b);
  });
}
