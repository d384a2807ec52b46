// The browser's copies, in IndexedDB: records, and the parts that they share, under their hashes.
const MOST_RECORDS = 4;
const KEPT_DAYS = 30;

// On a hub, each user's server has its own base address.
const site = JSON.parse(document.getElementById("jupyter-config-data")?.text ?? "{}").baseUrl ?? "/";
const storeName = `evwidgets ${site}`;

const settled = (request) =>
  new Promise((resolve, reject) => {
    request.onsuccess = () => resolve(request.result);
    request.onerror = () => reject(request.error);
  });

async function inStore(mode, work) {
  const opening = indexedDB.open(storeName, 1);
  opening.onupgradeneeded = () => {
    opening.result.createObjectStore("records", { keyPath: "key" });
    opening.result.createObjectStore("parts");
  };
  const database = await settled(opening);
  try {
    const transaction = database.transaction(["records", "parts"], mode);
    const ended = new Promise((resolve, reject) => {
      transaction.oncomplete = resolve;
      transaction.onabort = () => reject(transaction.error);
    });
    const stores = ["records", "parts"].map((name) => transaction.objectStore(name));
    return (await Promise.all([work(...stores), ended]))[0];
  } finally {
    database.close();
  }
}

// Drops what is too old or too many, and returns the rest, the latest first.
async function tidy(records, parts) {
  const all = (await settled(records.getAll())).sort((a, b) => b.time - a.time);
  const kept = [];
  for (const record of all) {
    const rivals = kept.filter((other) => other.scope === record.scope).length;
    if (rivals < MOST_RECORDS && Date.now() - record.time < KEPT_DAYS * 864e5) kept.push(record);
    else records.delete(record.key);
  }
  const needed = new Set(kept.flatMap((record) => record.parts.map((part) => part.hash)));
  for (const hash of await settled(parts.getAllKeys())) if (!needed.has(hash)) parts.delete(hash);
  return kept;
}

const store = {
  list: () => inStore("readwrite", tidy),
  hashes: () => inStore("readonly", async (_, parts) => new Set(await settled(parts.getAllKeys()))),
  part: (hash) => inStore("readonly", (_, parts) => settled(parts.get(hash))),
  forget: () => inStore("readwrite", (...stores) => stores.forEach((each) => each.clear())),
  // All or nothing. False if another tab has dropped a part meanwhile.
  put: (record, fetched, replaced) =>
    inStore("readwrite", async (records, parts) => {
      const had = new Set(await settled(parts.getAllKeys()));
      if (record.parts.some(({ hash }) => !had.has(hash) && !fetched.has(hash))) return false;
      for (const [hash, bytes] of fetched) parts.put(bytes, hash);
      if (replaced) records.delete(replaced);
      records.put(record);
      await tidy(records, parts);
      return true;
    }),
  get isOff() {
    try {
      return localStorage.getItem(storeName) === "off";
    } catch {
      return false;
    }
  },
  set isOff(off) {
    if (off) localStorage.setItem(storeName, "off");
    else localStorage.removeItem(storeName);
  },
};
