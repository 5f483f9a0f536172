// The worker in which Python runs. It is a module, started from a data: address, since a
// page opened from disk may start no other kind. It asks the network for nothing.
const HOME = "https://runtime.invalid/";
const nativeFetch = fetch;

async function inflate(base64) {
  const { body } = await nativeFetch(`data:application/gzip;base64,${base64}`);
  return new Response(body.pipeThrough(new DecompressionStream("gzip"))).blob();
}

/** The files of an archive as bundle.py writes it. */
async function unpack(pieces) {
  const whole = new Blob(await Promise.all(pieces.map(inflate)));
  const bytes = new Uint8Array(await whole.arrayBuffer());
  let end = bytes.indexOf(10) + 1;
  const index = JSON.parse(new TextDecoder().decode(bytes.subarray(0, end)));
  return index.map(([name, size]) => [name, bytes.subarray(end, (end += size))]);
}

function importBytes(bytes) {
  return import(new FileReaderSync().readAsDataURL(new Blob([bytes], { type: "text/javascript" })));
}

async function start(archives) {
  const files = new Map((await Promise.all(archives.map(unpack))).flat());
  globalThis.fetch = async (address) => {
    const name = `/${String(address.url ?? address).replace(HOME, "")}`;
    if (!files.has(name)) throw new TypeError("Python in the page has no network");
    const type = name.endsWith(".wasm") ? "application/wasm" : "application/octet-stream";
    return new Response(files.get(name), { headers: { "Content-Type": type } });
  };
  const { loadPyodide } = await importBytes(files.get("/pyodide.mjs"));
  const python = await loadPyodide({
    indexURL: HOME,
    createPyodideModule: (await importBytes(files.get("/pyodide.asm.mjs"))).default,
    jsglobals: Object.create(null),
  });
  python.setStdin({ error: true });
  const packages = python.runPython("import site; site.getsitepackages()[0]");
  for (const [name, bytes] of files) {
    if (name.startsWith("/")) continue;
    const path = `${packages}/${name}`;
    python.FS.mkdirTree(path.slice(0, path.lastIndexOf("/")));
    python.FS.writeFile(path, bytes);
  }
  // NumPy loads `random` on first use. Every checker needs it, and now the reader is typing.
  return python.runPython(`
import importlib, sys
sys.dont_write_bytecode = True
importlib.invalidate_caches()
import numpy.random
from lsqlab.browser.messages import respond
respond`);
}

let respond;
onmessage = async ({ data }) => {
  try {
    if (data.archives) {
      respond = await start(data.archives);
      postMessage({ answer: "null" });
    } else {
      postMessage({ answer: respond(data.request, (printed) => postMessage({ printed })) });
    }
  } catch (error) {
    postMessage({ broken: String(error.message ?? error).trim().split("\n").pop() });
  }
};
