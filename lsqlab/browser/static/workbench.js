// The workbench: gathers the form into requests for workbench.py, and shows the answers.
const LARGEST = 10e6; // bytes of a file, or characters of pasted text
const SAVED = ["data", "model"];

function setUpWorkbench(form) {
  const part = (selector) => form.querySelector(selector);
  const control = (name) => part(`[name=${name}]`);
  const [trouble, results, stop] = ["[role=alert]", ".wb-results", "[data-action=stop]"].map(part);
  const settings = new Map(); // for each parameter, its row of start and bounds
  let source = "data"; // the control that the table comes from
  let file, shown, timer, unreadable;
  let queue = Promise.resolve();
  let edits = 0;

  const isFormula = () => !["polynomial", "spline"].includes(control("kind").value);
  const alert = (...problems) => trouble.replaceChildren(...problems.map(({ text, href }) => (
    element("p", {}, text, ...(href && form.dataset.advice ? [" ", element("a", { href }, "What to do about it")] : []))
  )));

  async function tableSource() {
    if (source === "sample") return { sample: control("sample").value };
    if ((source === "file" ? file.size : control("data").value.length) > LARGEST) {
      throw new Error(`The workbench takes at most ${LARGEST / 1e6} MB. For more, call lsqlab from Python.`);
    }
    const options = {};
    for (const menu of form.querySelectorAll(".wb-reading select")) {
      if (menu.value) options[menu.name] = JSON.parse(menu.value);
    }
    if (source === "data") return { text: control("data").value, options };
    const address = await new Promise((resolve, reject) => {
      const reader = Object.assign(new FileReader(), {
        onload: () => resolve(reader.result),
        onerror: () => reject(new Error(`${file.name} could not be opened. If it has changed, choose it again.`)),
      });
      reader.readAsDataURL(file);
    });
    return { file: address.split(";base64,")[1] ?? "", options };
  }

  const ask = (task) => python.ask(form, () => requestFor(task));

  async function requestFor(task) {
    const request = { task, source: await tableSource(), settings: {} };
    for (const name of ["x", "y", "sigma", "model", "degree", "knots", "loss"]) request[name] = control(name).value;
    request.kind = isFormula() ? "formula" : control("kind").value;
    request.group = JSON.parse(control("group").value || "null");
    request.absolute = control("absolute").checked;
    for (const [name, row] of settings) {
      const [start, low, high, fixed] = row.querySelectorAll("input");
      request.settings[name] = { start: start.value, low: low.value, high: high.value, fixed: fixed.checked };
    }
    return request;
  }

  function fillMenu(name, options, fallback) {
    const menu = control(name);
    const kept = options.some(([, value]) => value === menu.value) ? menu.value : fallback;
    menu.replaceChildren(...options.map(([text, value]) => new Option(text, value, false, value === kept)));
  }

  function showTable({ columns = [], numeric = [], groups = [], summary = "" } = {}) {
    const options = columns.map((name) => [name, name]);
    if (columns.length) {
      fillMenu("x", options, numeric[0]);
      fillMenu("y", options, numeric.find((name) => name !== control("x").value));
      fillMenu("sigma", [["none", ""], ...options], "");
      fillMenu("group", [["all", ""], ...groups.map((g) => [`${g[0]} is ${g[1]}`, JSON.stringify(g)])], "");
    }
    control("group").closest("label").hidden = !groups.length;
    const origin = { data: "Pasted", file: file?.name, sample: control("sample").value }[source];
    Object.assign(part(".wb-summary"), { hidden: !summary, textContent: `${origin}: ${summary}` });
  }

  function showModel({ reading = "", parameters = [], error }) {
    part(".wb-read-as").textContent = error ?? (reading && `Read as ${reading}`);
    for (const name of parameters.filter((name) => !settings.has(name))) {
      const cell = (type, words) => {
        const input = element("input", { type, autocapitalize: "off" });
        input.setAttribute("aria-label", `${words} ${name}`);
        return element("td", {}, input);
      };
      const cells = [cell("text", "Start of"), cell("text", "Lower bound of"), cell("text", "Upper bound of"), cell("checkbox", "Fix")];
      settings.set(name, element("tr", {}, element("th", { scope: "row" }, name), ...cells));
    }
    const body = part(".wb-settings tbody");
    const rows = parameters.map((name) => settings.get(name));
    // Rows that stay are left alone, so that the one being typed in keeps the focus.
    if (!error && (rows.length !== body.rows.length || rows.some((row, i) => row !== body.rows[i]))) body.replaceChildren(...rows);
  }

  /** Read the table and the formula. Gives the trouble with the table, if there is any. */
  async function describe() {
    const chosen = () => JSON.stringify(["x", "y", "sigma", "group"].map((name) => control(name).value));
    const [before, began] = [chosen(), edits];
    const { table, model, preview } = await ask("describe");
    if (edits !== began) return describe(); // that answer may be about what has since gone
    showTable(table);
    if (chosen() !== before) return describe(); // the menus have taken their first choices
    const box = part(".wb-preview");
    box.replaceChildren(preview.error ? "" : drawPlot({
      width: box.clientWidth || 600,
      description: `The points to be fitted: ${preview.labels.y} against ${preview.labels.x}.`,
      x: { label: preview.labels.x },
      panels: [{ height: 140, y: { label: preview.labels.y }, series: [{ ...preview, dots: true, colour: "ink" }] }],
    }));
    showModel(control("model").value.trim() || !isFormula() ? model : {});
    return table.error;
  }

  function draw() {
    if (!shown || results.hidden) return;
    const { points, labels, curves, residual } = shown;
    const [logX, logY] = [control("logx").checked, control("logy").checked];
    const curve = logX && curves.log ? curves.log : curves.linear;
    const bars = (sign) => points.sigma && points.y.map((y, i) => y + sign * points.sigma[i]);
    const figure = part(".wb-figure");
    const width = figure.clientWidth || 640;
    const fitted = { ...curve, line: true, colour: "fit" };
    figure.replaceChildren(drawPlot({
      width,
      description: `${labels.y} against ${labels.x}, with the fitted curve and its 95% band; below, the residuals.`,
      x: { label: labels.x, log: logX },
      panels: [
        { height: Math.max(200, 0.4 * width), y: { label: labels.y, log: logY }, series: [
          { x: points.x, y: points.y, low: bars(-1), high: bars(1), dots: true, colour: "ink" }, fitted,
        ] },
        { height: 110, y: { label: points.sigma ? "residual / σ" : "residual" }, series: [
          { x: curve.x, y: curve.x.map(() => 0), line: true, dash: "4 3", colour: "guide" },
          { x: points.x, y: residual, dots: true, colour: "residual" },
        ] },
      ],
    }));
    const off = points.x.filter((x, i) => (logX && x <= 0) || (logY && points.y[i] <= 0)).length;
    if (off) figure.append(element("p", {}, `Fitted, but not above zero and so not on a log axis: ${off} of the points.`));
  }

  async function fit() {
    stop.disabled = false;
    try {
      const error = await describe();
      const began = edits;
      const answer = error ? { error } : await ask("fit");
      if (answer.error) return alert({ text: answer.error, href: answer.href });
      shown = answer;
      alert(...answer.warnings);
      part(".wb-parameters tbody").replaceChildren(...answer.parameters.map(({ name, estimate, interval }) => {
        const output = element("output", {}, estimate);
        output.dataset.parameter = name;
        output.setAttribute("aria-live", "off");
        return element("tr", {}, element("th", { scope: "row" }, name), element("td", {}, output), element("td", {}, interval));
      }));
      part(".wb-notes").replaceChildren(...answer.notes.map((note) => element("li", {}, note)));
      results.hidden = false;
      draw();
      return began === edits ? "Fitted." : "The form has changed since this fit.";
    } finally {
      if (document.activeElement === stop) part("[type=submit]").focus();
      stop.disabled = true;
    }
  }

  /** One request at a time, as a second would stop the first. */
  function enqueue(work) {
    const failed = (error) => (error instanceof Stopped ? "Stopped." : alert({ text: error.message }));
    return (queue = queue.then(work).catch(failed));
  }

  function refresh() {
    clearTimeout(timer);
    timer = setTimeout(() => enqueue(async () => {
      const error = await describe();
      const empty = source === "data" && !control("data").value.trim();
      if (unreadable) alert();
      unreadable = error && !empty;
      if (unreadable) alert({ text: error });
    }), 200);
  }

  function useSource(name) {
    source = name;
    if (name !== "sample") control("sample").value = "";
    if (name !== "file") control("file").value = "";
  }

  function showKind() {
    for (const label of form.querySelectorAll("[data-kind]")) {
      label.hidden = label.dataset.kind !== (isFormula() ? "formula" : control("kind").value);
    }
  }

  function edited({ target }) {
    const { name, value } = target;
    if (name === "logx" || name === "logy") return draw();
    if (name === "file" && target.files.length) {
      file = target.files[0];
      useSource("file");
    }
    if (name === "data" || name === "sample") useSource(value ? name : "data");
    if (name === "kind" && isFormula() && value) control("model").value = value;
    if (name === "model") control("kind").value = "";
    showKind();
    if (["kind", ...SAVED].includes(name)) {
      const kept = SAVED.map((key) => storage.write(`workbench:${key}`, control(key).value || null));
      part(".py-notice").textContent = kept.every(Boolean) ? "" : "This browser will not store what you typed, so a reload would lose it.";
    }
    edits++;
    if (!results.hidden) part(".wb-state").textContent = "The form has changed since this fit.";
    else alert();
    if (!target.closest(".wb-settings")) refresh();
  }

  for (const name of SAVED) control(name).value = storage.read(`workbench:${name}`) ?? control(name).value;
  for (const button of form.querySelectorAll("button")) button.disabled = button === stop;
  showKind();
  for (const type of ["focusin", "pointerdown", "dragenter"]) form.addEventListener(type, () => python.warm(form));
  form.addEventListener("focusin", refresh, { once: true });
  const isTyped = ({ target }) => !target.matches("select, [type=file]");
  form.addEventListener("input", (event) => isTyped(event) && edited(event));
  form.addEventListener("change", (event) => isTyped(event) || edited(event));
  // Else choosing the same file again, once it has been mended, would not count as a change.
  control("file").addEventListener("click", ({ target }) => (target.value = ""));
  form.addEventListener("keydown", (event) => event.stopPropagation());
  form.addEventListener("dragover", (event) => event.dataTransfer.types.includes("Files") && event.preventDefault());
  form.addEventListener("drop", (event) => {
    if (!event.dataTransfer.files.length) return;
    event.preventDefault();
    control("file").files = event.dataTransfer.files;
    edited({ target: control("file") });
  });
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    clearTimeout(timer);
    const clear = () => {
      alert();
      unreadable = false;
      results.hidden = true;
      part(".wb-parameters tbody").replaceChildren();
      part(".wb-state").textContent = "Fitting…";
    };
    clear();
    part(".wb-state").textContent = (await enqueue(() => (clear(), fit()))) ?? "";
  });
  stop.addEventListener("click", python.stop);
  const exported = {
    figure: () => ["fit.svg", new XMLSerializer().serializeToString(part(".wb-figure svg")), "image/svg+xml"],
    results: () => ["fit.csv", `\ufeff${shown.csv}`, "text/csv"],
    script: () => ["my_fit.py", shown.script, "text/x-python"],
  };
  for (const [action, make] of Object.entries(exported)) {
    part(`[data-action=${action}]`).addEventListener("click", () => download(...make()));
  }
  window.addEventListener("resize", () => part(".wb-figure svg")?.getAttribute("width") != part(".wb-figure").clientWidth && draw());
}

whenReady(() => document.querySelectorAll("form[data-workbench]").forEach(setUpWorkbench));
