// The editors of coding exercises and printed algorithms. Each is a plain textarea until
// it is first touched; then CodeMirror and Python begin to load.
const fields = new Map();

function growthPlot({ quantity, kappas, errors, description }, width) {
  const ends = [Math.min(...kappas), Math.max(...kappas)];
  const guides = [[2, "κ²u", "6 3"], [1, "κu", "7 2 1 2"], [0, "u", "1 3"]].map(([power, label, dash]) => (
    { x: ends, y: ends.map((k) => k ** power * 2 ** -53), label, dash, line: true, colour: "guide" }
  ));
  const y = errors.map((error) => Math.max(1e-17, Math.min(1e2, error ?? 1e2)));
  const yours = { x: kappas, y, label: "yours", line: true, dots: true, colour: "fit" };
  return drawPlot({
    width: Math.min(440, width),
    description,
    x: { label: "condition number κ", log: true },
    panels: [{ height: 220, y: { label: quantity, log: true, range: [3e-18, 3e2] }, series: [...guides, yours] }],
  });
}

function reportBox(status, heading, message, source, trials = []) {
  const box = element("div", { className: "lsq-check" }, element("strong", {}, heading), ` ${message}`);
  box.dataset.check = status;
  if (source) box.append(element("div", { className: "lsq-source" }, source));
  if (trials.length) box.append(element("div", { className: "lsq-trials" }, `Right on ${trials.join("; ")}.`));
  return box;
}

/** The request for a form: its code, and the chapter above it with the reader's own work. */
async function runRequest(form) {
  const { chapter, above, checks } = form.dataset;
  const request = { task: "run", code: fields.get(form).value, checks };
  if (!chapter) return request;
  const { cells, files } = await load(chapter);
  request.files = files;
  // The stub is among them, as it would have run in Jupyter: it may hold data or helpers.
  request.chapter = cells.slice(0, Number(above) + 1).map((cell) => ({ ...cell }));
  for (const [other, field] of fields) {
    const cell = request.chapter[other.dataset.above];
    if (cell && other !== form) cell.typed = field.value;
  }
  return request;
}

function setUpEditor(form, number) {
  const part = (selector) => form.querySelector(selector);
  const [textarea, printed, verdict] = ["textarea", ".py-printed", "[data-verdict]"].map(part);
  const [stop, reset, save] = ["stop", "reset", "download"].map((action) => part(`[data-action=${action}]`));
  const name = form.dataset.run ?? form.dataset.example;
  const key = `${form.dataset.run ? "exercise" : "example"}:${name}`;
  const original = textarea.defaultValue;
  const code = () => fields.get(form).value;
  let beforeReset = null;
  let runs = 0;
  let upgrading, composing, following;

  function changed() {
    const kept = following || storage.write(key, code() === original ? null : code());
    const words = kept ? "" : "This browser will not store your code. It still runs; use Download to keep it.";
    if (part(".py-notice").textContent !== words) part(".py-notice").textContent = words;
    if (code() !== original) beforeReset = null;
    reset.textContent = beforeReset === null ? "Reset" : "Undo reset";
  }

  function put(text) {
    fields.get(form).value = text;
    textarea.rows = text.split("\n").length + 1;
  }

  function touch() {
    python.warm(form);
    // If CodeMirror does not load, the textarea serves.
    upgrading ??= Promise.all([...SCRIPTS.editor, ...SCRIPTS.linker].map(load))
      .then(async ([modules, attach]) => {
        while (composing) await new Promise((resume) => setTimeout(resume, 100));
        fields.set(form, attach(modules, textarea, { onChange: changed, onRun: run }));
      })
      .catch(() => (upgrading = null));
  }

  function conclude({ verdict: state, heading, detail, checks = [] }) {
    const status = { failed: "failed", ran: "ran" }[state] ?? "not yet";
    verdict.replaceChildren(
      ...checks.flatMap((check) => [
        reportBox(check.status, check.heading, check.message, check.source, check.trials),
        check.growth ? growthPlot(check.growth, verdict.clientWidth || 440) : "",
      ]),
      heading ? reportBox(status, heading, "", detail) : "",
    );
    verdict.dataset.verdict = state;
    if (document.activeElement === stop) part("[type=submit]").focus();
    stop.disabled = true;
  }

  async function run() {
    const mine = ++runs;
    printed.replaceChildren();
    printed.hidden = true;
    verdict.dataset.verdict = "";
    verdict.textContent = "Running…";
    stop.disabled = false;
    const request = runRequest(form);
    request.catch(() => {}); // `ask` reports it, once Python is there
    const answer = await python
      .ask(form, () => request, (text) => {
        printed.hidden = false;
        printed.append(text);
      })
      .catch((error) => ({ verdict: "stopped", heading: "Stopped.", detail: error.message }));
    if (mine === runs) conclude(answer);
  }

  fields.set(form, textarea);
  put(storage.read(key) ?? original);
  textarea.setAttribute("aria-describedby", (part(".py-keys").id = `py-keys-${number}`));
  for (const button of form.querySelectorAll("button")) button.disabled = button === stop;

  textarea.addEventListener("focus", touch);
  textarea.addEventListener("input", changed);
  // A swap in the middle of a drag, or of a word on a phone's keyboard, would break it off.
  for (const type of ["compositionstart", "pointerdown"]) textarea.addEventListener(type, () => (composing = true));
  for (const type of ["compositionend", "pointerup", "pointercancel"]) window.addEventListener(type, () => (composing = false));
  textarea.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" || !(event.shiftKey || event.ctrlKey || event.metaKey)) return;
    event.preventDefault();
    run();
  });
  // The theme has keys of its own, such as / for the search.
  form.addEventListener("keydown", (event) => event.stopPropagation());
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    touch();
    run();
  });
  stop.addEventListener("click", () => {
    python.stop();
    python.warm(form);
  });
  reset.addEventListener("click", () => {
    const [text, previous] = [beforeReset ?? original, code()];
    put(text);
    beforeReset = text === original && previous !== original ? previous : null;
    changed();
  });
  save.addEventListener("click", () => download(`${name}.py`, code(), "text/x-python"));
  // Follow the same page in another tab, or its next keystroke here would undo that work.
  window.addEventListener("storage", (event) => {
    const text = storage.read(key) ?? original;
    if (event.key !== storage.key(key) || text === code()) return;
    following = true; // to write it back could overwrite what that tab has typed since
    put(text);
    following = false;
  });
  const folder = form.closest("details.py-open");
  folder?.addEventListener("toggle", () => folder.open && touch());
}

whenReady(() => document.querySelectorAll("form.py-editor").forEach(setUpEditor));
