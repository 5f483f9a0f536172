// The page's side of Python: loads it on demand, runs one request at a time, stops it.
// Also what editors and the workbench share: storage, downloads and making elements.
// Like every script that loads with a page, this must parse in Safari 15.
const folder = new URL(".", document.currentScript.src);
const loaded = new Map();

/** What one of the build's scripts delivers. A page from disk has no other way to load. */
function load(name) {
  if (!loaded.has(name)) {
    loaded.set(name, new Promise((resolve, reject) => {
      const script = element("script", { src: new URL(name, folder) });
      script.onload = script.onerror = ({ type }) => {
        script.remove();
        if (type === "load" && script.delivered) return resolve(script.delivered);
        loaded.delete(name);
        reject(new Error("A part of Python could not be loaded. Check the connection and try again."));
      };
      document.head.append(script);
    }));
  }
  return loaded.get(name);
}

/** Strings among the children become text, never markup. */
function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function download(name, content, type = "text/plain") {
  const href = URL.createObjectURL(new Blob([content], { type }));
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}

const storage = {
  key: (name) => `lsqlab:v1:${location.pathname}:${name}`,
  read(name) {
    try {
      return localStorage.getItem(this.key(name));
    } catch (refused) {
      return null;
    }
  },
  /** Stores text, or forgets it if it is null. Says whether that worked. */
  write(name, text) {
    try {
      if (text === null) localStorage.removeItem(this.key(name));
      else localStorage.setItem(this.key(name), text);
      return true;
    } catch (refused) {
      return text === null;
    }
  },
};

class Stopped extends Error {}

const python = (() => {
  let worker, starting, pending, running, gauge;
  let progress = null;

  function report(words, share) {
    if (words !== undefined) progress = words && { words, share };
    if (!gauge) return;
    if (!progress) return gauge.replaceChildren();
    if (!gauge.firstChild) gauge.append(element("progress"), element("span"));
    const [bar, text] = gauge.children;
    bar.setAttribute("aria-label", "Loading Python");
    bar.value = progress.share;
    if (text.textContent !== progress.words) text.textContent = progress.words;
  }

  function discard(reason) {
    worker?.terminate();
    worker = starting = null;
    pending?.reject(reason);
    pending = null;
  }

  function send(message, onPrint) {
    return new Promise((resolve, reject) => {
      pending = { resolve, reject, onPrint };
      worker.postMessage(message);
    });
  }

  function receive({ data }) {
    if (data.broken) return discard(new Error(`Python broke down (${data.broken}). It will start afresh.`));
    if ("printed" in data) return pending?.onPrint?.(String(data.printed));
    pending?.resolve(JSON.parse(data.answer));
    pending = null;
  }

  async function start() {
    if (!window.WebAssembly || !window.DecompressionStream) {
      throw new Error("This browser cannot run Python in the page. A recent Chrome, Firefox or Safari can.");
    }
    const parts = [SCRIPTS.worker, SCRIPTS.python, SCRIPTS.lsqlab];
    const words = `Loading Python (${MEGABYTES} MB, once)…`;
    let count = 0;
    report(words, 0);
    const counted = async (name) => {
      const value = await load(name);
      if (progress?.words === words) report(words, (0.8 * ++count) / parts.flat().length);
      return value;
    };
    const [[source], ...archives] = await Promise.all(parts.map((names) => Promise.all(names.map(counted))));
    report("Starting Python…", 0.85);
    const mine = (worker = new Worker(`data:text/javascript,${encodeURIComponent(source)}`, { type: "module" }));
    mine.onmessage = (event) => mine === worker && receive(event);
    mine.onerror = (event) => discard(new Error(`Python could not run in this browser. ${event.message ?? ""}`));
    await send({ archives });
  }

  /** Begin to load, if that has not begun, and show the progress in this form. */
  function warm(form) {
    const wanted = form.querySelector(".py-progress");
    if (gauge !== wanted) gauge?.replaceChildren();
    gauge = wanted;
    report();
    if (!starting) {
      starting = start().finally(() => report(null));
      starting.catch(() => (starting = null)); // whoever asks next tries again, and is told
    }
    return starting;
  }

  /** End the request under way. Only ending the worker ends a loop in Python. */
  function stop() {
    const job = running;
    running = null;
    job?.reject(new Stopped());
    if (job?.sent) discard(new Stopped());
  }

  /** The answer to what `request()` gives once Python is there. It ends any under way. */
  function ask(form, request, onPrint) {
    stop();
    return new Promise((resolve, reject) => {
      const job = (running = { reject });
      const work = async () => {
        await warm(form);
        const text = JSON.stringify(await request());
        if (running !== job) return;
        job.sent = true;
        return send({ request: text }, onPrint);
      };
      const end = (settle) => (value) => {
        if (running === job) running = null;
        settle(value);
      };
      work().then(end(resolve), end(reject));
    });
  }

  return { warm, ask, stop };
})();

function whenReady(action) {
  if (document.readyState === "loading") document.addEventListener("DOMContentLoaded", action);
  else action();
}
