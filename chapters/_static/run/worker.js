// Python, in a thread of its own. It answers the requests of python.js through tools/page/session.py.
const RUNTIME = new URL("../../runtime/", location.href).href;
const INTERPRETER = ["pyodide.js", "pyodide.asm.js", "pyodide.asm.wasm", "python_stdlib.zip"];
const network = fetch;
const loaded = new Set();
const downloads = new Map();
let files, lock, store, pyodide, answer;
let expected = 0, received = 0;

const status = (text, share) => postMessage({ kind: "status", text, share });

async function get(name, options) {
  const response = await network(RUNTIME + name, options);
  if (!response.ok) throw new Error(`${name} could not be loaded (status ${response.status})`);
  return response;
}

// Files are stored under their hashes, so they outlast a page, and a new build of the book.
async function download(name) {
  const { size, sha256 } = files[name], key = RUNTIME + sha256;
  const stored = await store?.match(key);
  if (stored) return stored.blob();
  expected += size;
  const reader = (await get(name, { cache: "no-cache" })).body.getReader(), chunks = [];
  for (let part = await reader.read(); !part.done; part = await reader.read()) {
    chunks.push(part.value);
    received += part.value.length;
    const [done, all] = [received, expected].map((bytes) => Math.round(bytes / 1e6));
    status(`Loading Python: ${done} of ${all} MB, once for the whole book`, received / expected);
  }
  const type = { js: "text/javascript", wasm: "application/wasm" }[name.split(".").pop()];
  const blob = new Blob(chunks, { type });
  if (store) {
    const hash = new Uint8Array(await crypto.subtle.digest("SHA-256", await blob.arrayBuffer()));
    if ([...hash].map((byte) => byte.toString(16).padStart(2, "0")).join("") !== sha256) {
      throw new Error(`${name} arrived damaged`);
    }
    await store.put(key, new Response(blob)).catch(() => {});  // a full disk costs only time
  }
  return blob;
}

function file(name) {
  if (!downloads.has(name)) downloads.set(name, download(name));
  return downloads.get(name);
}

function withDependencies(names, found = new Set()) {
  for (const name of names) {
    if (loaded.has(name) || found.has(name)) continue;
    found.add(name);
    withDependencies(lock.packages[name].depends, found);
  }
  return [...found];
}

// Pyodide's own loader would link every compiled module of SciPy at once. Unpacked, each is
// linked when Python imports it, and most never are.
async function install(names) {
  await Promise.all(withDependencies(names).map(async (name) => {
    const { file_name, install_dir } = lock.packages[name];
    loaded.add(name);
    if (install_dir !== "site") return pyodide.loadPackage(name, { messageCallback() {} });
    pyodide.unpackArchive(await (await file(file_name)).arrayBuffer(), "zip", { extractDir: packagesFolder() });
  }));
}

const packagesFolder = () => `/lib/python${lock.info.python.match(/\d+\.\d+/)[0]}/site-packages`;

async function start() {
  status("Loading Python");
  files = await (await get("files.json", { cache: "no-cache" })).json();
  store = await self.caches?.open(RUNTIME).catch(() => undefined);
  const current = new Set(Object.values(files).map(({ sha256 }) => RUNTIME + sha256));
  for (const old of (await store?.keys()) ?? []) if (!current.has(old.url)) store.delete(old);
  self.fetch = async (address, options) => {
    const name = String(address).replace(RUNTIME, "");
    return name in files ? new Response(await file(name)) : network(address, options);
  };
  lock = JSON.parse(await (await file("pyodide-lock.json")).text());
  const packages = withDependencies(["lsclib"]).map((name) => lock.packages[name].file_name);
  const everything = Promise.all([...INTERPRETER, "page.zip", ...packages].map(file));
  const interpreter = async () => {
    await Promise.all(INTERPRETER.map(file));
    for (const name of INTERPRETER.slice(0, 2)) importScripts(URL.createObjectURL(await file(name)));
    pyodide = await loadPyodide({ indexURL: RUNTIME, env: { MPLBACKEND: "agg", HOME: "/home/pyodide" } });
  };
  await Promise.all([everything, interpreter()]);
  status("Starting Python");
  await install(["lsclib"]);
  pyodide.unpackArchive(await (await file("page.zip")).arrayBuffer(), "zip", { extractDir: packagesFolder() });
  downloads.clear();
  pyodide.runPython("import importlib; importlib.invalidate_caches()");
  answer = pyodide.pyimport("book_page.session").serve((message) => postMessage(JSON.parse(message)));
}

// A package that the site has, such as pandas, is loaded when a cell turns out to want it.
async function respond(request) {
  const reply = JSON.parse(answer(JSON.stringify(request)));
  const wanted = Object.keys(lock.packages).filter((name) => !loaded.has(name)
    && lock.packages[name].imports.some((module) => reply.error?.missing.includes(module)));
  if (!wanted.length) return reply;
  status(`Loading ${wanted.join(", ")}`);
  await install(wanted);
  pyodide.runPython("import importlib; importlib.invalidate_caches()");
  return respond(request);
}

onmessage = async ({ data }) => {
  try {
    if (!answer) await start();
    postMessage({ kind: "reply", ...(await respond(data)) });
  } catch (error) {
    postMessage({ kind: "crash", text: `Python ${answer ? "broke down" : "did not start"}: ${error.message}` });
  }
};
