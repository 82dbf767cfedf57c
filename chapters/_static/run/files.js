// Downloads, stores and unpacks the files of the site's runtime for worker.js. It is a thread of
// its own, so that this goes on while Python starts.
const RUNTIME = new URL("../../runtime/", location.href).href;
let expected = 0, received = 0;

// Files are stored under their hashes, so they outlast a page, and a new build of the book.
const opening = Promise.resolve(self.caches?.open(RUNTIME)).catch(() => undefined);

async function forgetAllBut(hashes) {
  const store = await opening;
  for (const old of (await store?.keys()) ?? []) if (!hashes.includes(old.url.slice(RUNTIME.length))) store.delete(old);
}

async function download({ name, size, sha256 }) {
  const store = await opening, stored = await store?.match(RUNTIME + sha256);
  if (stored) return new Uint8Array(await stored.arrayBuffer());
  expected += size;
  const response = await fetch(RUNTIME + name, { cache: "no-cache" });
  if (!response.ok) throw new Error(`${name} could not be loaded (status ${response.status})`);
  const reader = response.body.getReader(), bytes = new Uint8Array(size);
  for (let at = 0, part; !(part = await reader.read()).done; at += part.value.length) {
    bytes.set(part.value, at);
    received += part.value.length;
    postMessage({ received, expected });
  }
  if (store) {
    const hash = new Uint8Array(await crypto.subtle.digest("SHA-256", bytes));
    if ([...hash].map((byte) => byte.toString(16).padStart(2, "0")).join("") !== sha256) {
      throw new Error(`${name} arrived damaged`);
    }
    await store.put(RUNTIME + sha256, new Response(bytes)).catch(() => {});  // a full disk costs only time
  }
  return bytes;
}

// The names and contents of a zip file's members. The browser inflates them many times faster
// than Python in the browser does.
async function unzip(bytes) {
  const view = new DataView(bytes.buffer), short = (at) => view.getUint16(at, true), long = (at) => view.getUint32(at, true);
  let end = bytes.length - 22;
  while (long(end) !== 0x06054b50) end -= 1;
  const members = [];
  for (let at = long(end + 16); long(at) === 0x02014b50; at += 46 + short(at + 28) + short(at + 30) + short(at + 32)) {
    const name = new TextDecoder().decode(bytes.subarray(at + 46, at + 46 + short(at + 28)));
    const header = long(at + 42), start = header + 30 + short(header + 26) + short(header + 28);
    const packed = bytes.subarray(start, start + long(at + 20));
    if (!name.endsWith("/")) members.push([name, short(at + 10) ? await inflate(packed, long(at + 24)) : packed.slice()]);
  }
  return members;
}

async function inflate(packed, size) {
  const { readable, writable } = new DecompressionStream("deflate-raw"), bytes = new Uint8Array(size);
  const [reader, writer] = [readable.getReader(), writable.getWriter()];
  writer.write(packed);
  writer.close();
  for (let at = 0, part; !(part = await reader.read()).done; at += part.value.length) bytes.set(part.value, at);
  return bytes;
}

onmessage = async ({ data, ports: [port] }) => {
  if (data.current) return forgetAllBut(data.current);
  try {
    const bytes = await download(data), members = data.unpack && (await unzip(bytes));
    if (members) port.postMessage({ value: members }, members.map(([, content]) => content.buffer));
    else port.postMessage({ value: bytes }, [bytes.buffer]);
  } catch (error) {
    port.postMessage({ error: error.message });
  }
};
