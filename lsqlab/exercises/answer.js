// Answer boxes: reads typed numbers and judges them. Safe to load any number of times.
// No pattern here looks behind: Safari before 16.4 would refuse the whole script.
(function () {
  "use strict";
  if (globalThis.lsqlabAnswers) return;

  const MAX_LENGTH = 200;
  const FUNCTIONS = new Map([
    ["sqrt", Math.sqrt], ["exp", Math.exp], ["ln", Math.log],
    ["sin", Math.sin], ["cos", Math.cos], ["tan", Math.tan],
  ]);
  const CONSTANTS = new Map([["pi", Math.PI], ["e", Math.E]]);
  const BRACKETS = new Map([["(", ")"], ["[", "]"], ["{", "}"]]);
  const TOKEN = /([\d.,]+)(?: ?e ?([+-]?) ?(\d+))?|sqrt|exp|ln|sin|cos|tan|pi|[a-z]+|\S/gu;

  class Unreadable extends Error {}
  function refuse(reason) {
    throw new Unreadable(reason);
  }

  // Forms that arithmetic would read in one way, though they are often meant in another.
  const TRAPS = [
    [/\* ?10 ?- ?\d/, "a power of ten needs ^, as in 2*10^-3"],
    [/\d\.10 ?\^/, "a dot before 10^ is ambiguous; write 2*10^3 or 2.1^3"],
    [/\^ ?-? ?1 ?\//, "it is ambiguous where the exponent ends; write 2^(1/2)"],
    [/^-?e[+-]\d+$/, "e without a number is ambiguous; write 1e-3, or exp(1)-3"],
    [/^[+-] ?[+-]/, "two signs are ambiguous; give one"],
    [/^[([{] ?-?\d+,\d+ ?[)\]}]$/, "a comma in brackets is ambiguous; give one number"],
    [/=/, "give the value alone, with no name and no equals sign"],
  ];

  // Reduces the many ways of typing each symbol to one.
  function plain(text) {
    if (/\d\s*[¼-¾⅐-⅞]/.test(text)) refuse("a mixed number is ambiguous; write 3/2 or 1.5");
    if (/(^|[^\d.,])\d+[·⋅∙•]\d+(?![\d.,]|\s*(\^|\*\*|[⁺⁻⁰¹²³⁴-⁹]))/.test(text)) {
      refuse("a raised dot between digits is ambiguous; write 2.5 or 2*5");
    }
    return text
      .replace(/[\u200b-\u200f\u2060\ufeff]/g, "")
      .replace(/[\uff01-\uff5e¼-¾⅐-⅞]/g, (c) => (c >= "\uff01" ? c : `(${c})`).normalize("NFKC"))
      .replace(/[⁺⁻]?[⁰¹²³⁴-⁹]+/g, (raised) => `^(${raised.normalize("NFKC")})`)
      .toLowerCase()
      .replace(/[\p{Pd}\u2212\u02d7\u2796]/gu, "-")
      .replace(/\*\*|\u02c6/g, "^")
      .replace(/\b(np|numpy|math)\./g, "")
      .replace(/[×·⋅∙•∗✕✖⨯]/g, "*")
      .replace(/(^|[^a-z])x/g, "$1*")
      .replace(/[÷⁄∕]/g, "/")
      .replace(/√/g, " sqrt ")
      .replace(/π/g, " pi ")
      .replace(/\s+/g, " ")
      .replace(/(\d) ?\. ?(?=\d)/g, "$1.")
      .replace(/^ ?[=≈~]/, "");
  }

  function literal(digits, sign = "", exponent = "0") {
    if (/^[1-9]\d{0,2},\d{3}$/.test(digits)) {
      const [decimal, whole] = [digits.replace(",", "."), digits.replace(",", "")];
      refuse(`${digits} is ambiguous; write ${decimal} or ${whole}`);
    }
    if (!/^(\d+\.?\d*|\d*[.,]\d+)$/.test(digits)) {
      refuse("give one number, with at most one decimal mark and no thousands separators");
    }
    const value = Number(`${digits.replace(",", ".")}e${sign}${exponent}`);
    if (value === 0 && /[1-9]/.test(digits)) refuse("that number is too small to store");
    return finite(value);
  }

  function finite(value) {
    if (Number.isNaN(value)) refuse("that is not a real number");
    if (!Number.isFinite(value)) refuse("that is infinite, or too large to store");
    return value;
  }

  // Recursive descent over numbers and symbols, with the usual precedence.
  function evaluate(tokens) {
    let at = 0;
    const take = (symbol) => tokens[at] === symbol && ++at > 0;
    const isNumber = (token) => typeof token === "number";
    const opensFactor = (token) =>
      FUNCTIONS.has(token) || CONSTANTS.has(token) || BRACKETS.has(token);

    function unexpected(token) {
      if (token === undefined) refuse("it ends too soon; a number or a bracket is missing");
      if (isNumber(token)) refuse("two numbers stand side by side with no sign between them");
      if (token === "log") refuse("log is ambiguous; write ln");
      refuse(`“${token}” is not understood there; try a form like 0.25, 1/4, 2.5e-1 or sqrt(2)`);
    }

    function sum() {
      let value = product();
      for (;;) {
        if (take("+")) value += product();
        else if (take("-")) value -= product();
        else return finite(value);
      }
    }

    function product() {
      let value = signed();
      let divided = false;
      for (;;) {
        if (take("*")) {
          value *= signed();
          divided = false;
        } else if (take("/")) {
          const divisor = signed();
          if (divisor === 0) refuse("it divides by zero");
          value /= divisor;
          divided = true;
        } else if (opensFactor(tokens[at])) {
          if (tokens[at] === "e" && isNumber(tokens[at - 1])) {
            refuse("e after a number is ambiguous; write 2e-3 for 0.002, or 2*exp(-3)");
          }
          if (divided) refuse("it is ambiguous where the denominator ends; add brackets");
          value *= power();
        } else return finite(value);
      }
    }

    function signed() {
      if (take("-")) return -signed();
      return take("+") ? signed() : power();
    }

    function power() {
      const base = atom();
      if (!take("^")) return base;
      const exponent = signed();
      if (isNumber(tokens[at - 1]) && opensFactor(tokens[at])) {
        refuse("it is ambiguous where the exponent ends; add brackets");
      }
      return finite(base ** exponent);
    }

    function atom() {
      const token = tokens[at++];
      if (isNumber(token)) return token;
      if (CONSTANTS.has(token)) return CONSTANTS.get(token);
      if (BRACKETS.has(token)) {
        const value = sum();
        return take(BRACKETS.get(token)) ? value : unexpected(tokens[at]);
      }
      if (!FUNCTIONS.has(token)) unexpected(token);
      const bare = !BRACKETS.has(tokens[at]);
      if (bare && token !== "sqrt") refuse(`put brackets after ${token}, as in ${token}(2)`);
      const value = finite(FUNCTIONS.get(token)(atom()));
      if (bare && opensFactor(tokens[at]) && tokens[at] !== "sqrt") {
        refuse("it is ambiguous where the root ends; add brackets");
      }
      return value;
    }

    const value = sum();
    return at < tokens.length ? unexpected(tokens[at]) : value;
  }

  // Returns {value}, or {reason} when the text cannot be read in exactly one way.
  function parse(typed) {
    try {
      if (typed.length > MAX_LENGTH) refuse(`it is longer than ${MAX_LENGTH} characters`);
      const text = plain(typed).trim();
      if (!text) refuse("it is empty");
      for (const [trap, reason] of TRAPS) if (trap.test(text)) refuse(reason);
      const tokens = [...text.matchAll(TOKEN)].map(([token, digits, sign, exponent]) =>
        digits ? literal(digits, sign, exponent) : token,
      );
      return { value: evaluate(tokens) };
    } catch (error) {
      if (error instanceof Unreadable) return { reason: error.message };
      throw error;
    }
  }

  // Which values lie in their ranges. Entries of one group may change sign together.
  function compare(values, { ranges, groups }) {
    const within = (sign) =>
      values.map((value, i) => ranges[i][0] <= sign * value && sign * value <= ranges[i][1]);
    const [kept, flipped] = [within(1), within(-1)];
    if (!groups) return kept;
    const score = (hits, group) => hits.filter((hit, i) => hit && groups[i] === group).length;
    return groups.map((group, i) =>
      score(flipped, group) > score(kept, group) ? flipped[i] : kept[i],
    );
  }

  function mark(input, state) {
    input.parentElement.dataset.mark = state;
    input.setAttribute("aria-invalid", state === "wrong" || state === "unreadable");
  }

  function announce(form, verdict, ...lines) {
    const status = form.querySelector("[data-verdict]");
    status.dataset.verdict = verdict;
    status.replaceChildren(
      ...lines.filter(Boolean).map((line) => {
        const element = document.createElement("div");
        element.textContent = line;
        return element;
      }),
    );
  }

  function describeMiss(inputs, values, hits, key) {
    if (inputs.length > 1) {
      const places = inputs.filter((_, i) => !hits[i]).map((input) => input.dataset.place);
      if (places.length === inputs.length) return "No entry matches yet.";
      return `Look again at ${places.join("; ")}.`;
    }
    const [value] = values;
    const middle = key.ranges[0][0] / 2 + key.ranges[0][1] / 2;
    if (compare([-value], key)[0]) return "Check the sign.";
    const read = `That reads as ${Number(value.toPrecision(10))}`;
    const close = Math.abs(value - middle) < 0.05 * Math.abs(middle);
    return close ? `${read}, which is close: keep more digits as you work.` : `${read}.`;
  }

  function judge(form) {
    const inputs = [...form.querySelectorAll("input")];
    const readings = inputs.map((input) => parse(input.value));
    const first = readings.findIndex((reading) => reading.reason);
    if (first >= 0) {
      inputs.forEach((input, i) => mark(input, readings[i].reason ? "unreadable" : ""));
      const place = inputs.length > 1 ? ` at ${inputs[first].dataset.place}` : "";
      return announce(form, "unreadable", `? Unreadable${place}: ${readings[first].reason}.`);
    }
    const key = JSON.parse(form.dataset.key);
    const values = readings.map((reading) => reading.value);
    const hits = compare(values, key);
    inputs.forEach((input, i) => mark(input, hits[i] ? "right" : "wrong"));
    if (hits.every(Boolean)) return announce(form, "right", "✓ Right.");
    const miss = `✗ Not right. ${describeMiss(inputs, values, hits, key)}`;
    announce(form, "wrong", miss, key.hint && `Hint: ${key.hint}`);
  }

  globalThis.lsqlabAnswers = { parse };

  // Capturing at the window serves boxes drawn later, and runs before JupyterLab's shortcuts.
  function listen(type, handle) {
    const delegate = (event) => {
      const form = event.target.closest?.("form[data-answer]");
      if (form) handle(event, form);
    };
    window.addEventListener(type, delegate, true);
  }
  listen("submit", (event, form) => {
    event.preventDefault();
    judge(form);
  });
  listen("keydown", (event, form) => {
    if (event.ctrlKey || event.metaKey || event.key === "Escape") return;
    event.stopPropagation();
    if (event.key === "Enter" && !event.isComposing) {
      event.preventDefault();
      judge(form);
    }
  });
  listen("input", (event, form) => {
    mark(event.target, "");
    if (form.querySelector("[data-verdict=right]")) announce(form, "");
  });
})();
