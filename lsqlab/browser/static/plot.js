// Draws plots as SVG, since a page has no matplotlib. Each colour has a fallback, so that
// a saved figure needs no stylesheet.
const INKS = { ink: "#22262b", guide: "#69727d", fit: "#0072b2", residual: "#d04e00", paper: "#ffffff" };
const ink = (name) => `var(--py-${name}, ${INKS[name]})`;

function shape(parent, tag, attributes, text) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  if (text) made.textContent = text.replace(/[\0-\x1f]/g, " ");
  parent?.append(made);
  return made;
}

/** Where values fall between two places, and about `count` round values to mark. */
function scale({ log, range }, values, from, to, count) {
  const warp = log ? Math.log10 : (v) => v;
  let [low, high] = [Infinity, -Infinity];
  for (const v of range ?? values) {
    if (v !== null && Number.isFinite(warp(v))) [low, high] = [Math.min(low, warp(v)), Math.max(high, warp(v))];
  }
  if (low > high) [low, high] = [0, 1];
  const size = Math.max(Math.abs(low), Math.abs(high));
  const pad = range ? 0 : Math.max(0.05 * (high - low), 1e-13 * size) || 1;
  [low, high] = high > low ? [low - pad, high + pad] : [low - (size / 10 || 1), high + (size / 10 || 1)];
  const decades = log && high - low > 2;
  const [first, last] = log && !decades ? [10 ** low, 10 ** high] : [low, high];
  const unit = 10 ** Math.floor(Math.log10((last - first) / count));
  let step = unit * ([1, 2, 5].find((k) => (last - first) / (k * unit) <= count) ?? 10);
  if (decades) step = Math.ceil((last - first) / count);
  let ticks = [];
  for (let k = Math.ceil(first / step); k * step <= last && ticks.length < 20; k++) {
    ticks.push(Number(decades ? `1e${k * step}` : (k * step).toPrecision(15)));
  }
  if (log && !decades && high - low > 0.8) {
    const powers = [0, 1, 2].map((k) => Math.floor(low) + k);
    ticks = powers.flatMap((p) => [1, 2, 5].map((k) => Number(`${k}e${p}`))).filter((v) => first <= v && v <= last);
  }
  const short = !(decades && step > 1) && ticks.every((v) => !v || (Math.abs(v) >= 1e-3 && Math.abs(v) < 1e6));
  const raised = (power) => String(Number(power)).replace(/./g, (c) => "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"["-0123456789".indexOf(c)]);
  const write = (v) => {
    const [digits, power] = v.toExponential().split("e");
    return (short || !v ? String(v) : `${decades ? "" : `${digits}×`}10${raised(power)}`).replace("-", "−");
  };
  const place = (v) => {
    const share = v === null ? NaN : log && v <= 0 ? -1 : (warp(v) - low) / (high - low);
    return Math.round(10 * (from + (to - from) * Math.max(-20, Math.min(20, share)))) / 10;
  };
  return { place, ticks: ticks.map((v) => [place(v), write(v)]) };
}

function drawSeries(area, { x, y, low, high, colour, dash, line, dots }, X, Y) {
  const trace = (xs, ys) => xs.map((v, i) => [X(v), Y(ys[i])]).filter((p) => !p.some(Number.isNaN));
  const stroke = (d, style) => d && shape(area, "path", { d, style: `fill:none;stroke:${ink(colour)};${style}` });
  if (low && line) {
    const outline = [...trace(x, low), ...trace(x, high).reverse()];
    shape(area, "polygon", { points: outline.join(" "), style: `fill:${ink(colour)};opacity:0.2` });
  } else if (low) {
    const bars = x.map((v, i) => `M${X(v)},${Y(low[i])}V${Y(high[i])}`);
    stroke(bars.filter((bar) => !bar.includes("NaN")).join(""), "opacity:0.6");
  }
  if (line) {
    const moves = x.map((v, i) => (y[i] === null ? "" : `${i && y[i - 1] !== null ? "L" : "M"}${X(v)},${Y(y[i])}`));
    stroke(moves.join(""), `stroke-width:${dash ? 1.2 : 2};stroke-dasharray:${dash ?? "none"}`);
  }
  if (dots) {
    const marks = new Set(trace(x, y).map((point) => `M${point}h0.01`));
    stroke([...marks].join(""), `stroke-width:${x.length > 300 ? 3 : 6};stroke-linecap:round`);
  }
}

/** Panels one above another, which share the x axis. */
function drawPlot({ width, description, x, panels }) {
  const height = panels.reduce((sum, panel) => sum + panel.height + 12, 40);
  const svg = shape(null, "svg", {
    viewBox: `0 0 ${width} ${height}`, width, height, role: "img", "aria-label": description,
    style: `font:13px sans-serif;fill:${ink("ink")};background:${ink("paper")}`,
  });
  let top = 8;
  const scales = panels.map((panel) => {
    const values = panel.series.flatMap((s) => (s.dots ? [s.y, s.low ?? [], s.high ?? []] : [s.y])).flat();
    const made = scale(panel.y, values, top + panel.height, top, Math.max(5.5, panel.height / 40));
    top += panel.height + 12;
    return made;
  });
  const left = 36 + 7.8 * Math.max(2, ...scales.flatMap((s) => s.ticks.map(([, text]) => text.length)));
  const right = width - 16;
  const across = scale(x, panels.flatMap((p) => p.series.flatMap((s) => s.x)), left, right, (right - left) / 60);
  const rule = (d, opacity = 1) => shape(svg, "path", { d, style: `fill:none;stroke:${ink("guide")};opacity:${opacity}` });
  const words = (text, x, y, anchor, more) => shape(svg, "text", { x, y, "text-anchor": anchor, ...more }, text);
  const fitted = (text, room) => (text.length * 7 > room ? `${text.slice(0, room / 7 - 1)}…` : text);
  top = 8;
  panels.forEach((panel, i) => {
    const [bottom, middle] = [top + panel.height, top + panel.height / 2];
    for (const [at, text] of scales[i].ticks) {
      rule(`M${left},${at}H${right}`, 0.18);
      words(text, left - 6, at + 4, "end");
    }
    for (const [at] of across.ticks) rule(`M${at},${bottom}v4`);
    rule(`M${left},${top}V${bottom}H${right}`);
    words(fitted(panel.y.label, panel.height), 14, middle, "middle", { transform: `rotate(-90 14 ${middle})` });
    // An inner <svg> clips what it holds.
    const box = { x: left, y: top, width: right - left, height: panel.height };
    const area = shape(svg, "svg", { ...box, viewBox: Object.values(box).join(" "), style: "overflow:hidden" });
    for (const series of panel.series) drawSeries(area, series, across.place, scales[i].place);
    panel.series.filter((series) => series.label).forEach((series, row) => {
      const y = top + 12 + 16 * row;
      drawSeries(svg, { ...series, x: [left + 8, left + 32], y: [y, y], dots: false }, Number, Number);
      words(series.label, left + 38, y + 4, "start");
    });
    top = bottom + 12;
  });
  const crowded = across.ticks.some(([at, text], i, all) => i && at - all[i - 1][0] < 7.3 * text.length + 6);
  across.ticks.forEach(([at, text], i) => {
    if (!(crowded && i % 2) && at + 3.6 * text.length < width) words(text, at, top + 6, "middle");
  });
  words(fitted(x.label, right - left), (left + right) / 2, top + 25, "middle");
  return svg;
}
