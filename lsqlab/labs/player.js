// Plays the labs of a built page. It computes nothing: it swaps frames drawn at build time.
(() => {
  "use strict";
  const PLAY_INTERVAL_MS = 600;
  const ADDRESS_DELAY_MS = 150; // browsers limit how often a page may rewrite its address
  const players = new Map();

  const closest = (places, place) => {
    const gaps = places.map((p) => Math.abs(p - place));
    return gaps.indexOf(Math.min(...gaps));
  };

  /** Keeps the text node where there is one: a new node makes the browser restyle around it. */
  const write = (element, text) => {
    if (element.textContent === text) return;
    const [node, other] = element.childNodes;
    if (node instanceof Text && !other) node.data = text;
    else element.textContent = text;
  };

  /** Give a layer a group for each of these strings, and keep the groups that it has already. */
  const repaint = (layer, indices, strings) => {
    const wanted = new Set(indices);
    [...layer.children].forEach((group) => wanted.has(group.index) || group.remove());
    indices.forEach((index, place) => {
      if (layer.children[place]?.index === index) return;
      const group = document.createElementNS(layer.namespaceURI, "g");
      layer.insertBefore(Object.assign(group, { index }), layer.children[place] ?? null);
      group.innerHTML = strings[index];
    });
    while (layer.children.length > indices.length) layer.lastChild.remove();
  };

  /** One slider or menu, read and set by the index of its stop. */
  class Dial {
    constructor(input) {
      Object.assign(this, JSON.parse(input.dataset.dial), { input });
    }

    get index() {
      if (this.kind === "choice") return this.input.selectedIndex;
      const value = Number(this.input.value);
      return this.kind === "linear" ? closest(this.stops, value) : value;
    }

    set index(index) {
      const i = Math.max(0, Math.min(this.texts.length - 1, index));
      if (this.kind === "choice") this.input.selectedIndex = i;
      else this.input.value = this.kind === "linear" ? this.stops[i] : i;
    }

    get text() {
      return this.texts[this.index];
    }

    /** The stop that some text in an address names, or is nearest to. */
    find(text) {
      if (this.texts.includes(text)) return this.texts.indexOf(text);
      const number = text?.trim() ? Number(text.replace(/−/g, "-")) : NaN;
      if (!this.stops || Number.isNaN(number)) return this.start;
      const value = Math.max(Math.min(...this.stops), Math.min(Math.max(...this.stops), number));
      const place = this.kind === "log" ? Math.log : Number;
      return closest(this.stops.map(place), place(value));
    }

    announce() {
      if (this.kind === "choice") return;
      const { input, text } = this;
      if (input.getAttribute("aria-valuetext") !== text) input.setAttribute("aria-valuetext", text);
      write(input.nextElementSibling, text.replace(/-/g, "−"));
    }
  }

  class Player {
    constructor(figure) {
      const all = (selector) => [...figure.querySelectorAll(selector)];
      this.figure = figure;
      this.name = figure.dataset.lab;
      this.dials = all("[data-dial]").map((input) => new Dial(input));
      this.parameters = [...new Set(this.dials.map((dial) => dial.input.name))];
      this.layers = all(".lab-layer");
      this.outputs = all("output[data-readout]");
      this.status = figure.querySelector(".lab-status");
      all(":disabled").forEach((element) => (element.disabled = false));
      this.status.textContent = "";
      JSON.parse(figure.dataset.targets).forEach((target) => this.allowDragging(target));
      for (const type of ["input", "change"]) {
        figure.addEventListener(type, () => {
          this.pause();
          this.moved();
        });
      }
      figure.addEventListener("click", ({ target }) => this[target.dataset.action]?.(target));
      this.readAddress();
    }

    dialsOf(parameter) {
      return this.dials.filter((dial) => dial.input.name === parameter);
    }

    /** A page opened from disk cannot fetch, so the frames come as a script. */
    load() {
      if (this.script) return;
      this.script = Object.assign(document.createElement("script"), {
        src: this.figure.dataset.frames,
        onerror: () => {
          this.script = null;
          this.status.textContent = "The frames did not load. Move a control to try again.";
        },
      });
      this.script.receive = (film) => {
        this.film = film;
        this.status.textContent = "";
        this.show();
      };
      document.head.append(this.script);
    }

    show() {
      this.dials.forEach((dial) => dial.announce());
      const atStart = this.dials.every((dial) => dial.index === dial.start);
      // Until the frames arrive the page holds the first one, which may be the wrong one.
      this.figure.classList.toggle("lab-waiting", !this.film && !atStart);
      if (!this.film) return atStart || this.load();
      const { frames, strings } = this.film;
      const number = this.dials.reduce((n, dial) => n * dial.texts.length + dial.index, 0);
      const [readouts, ...panels] = frames[number];
      panels.forEach((indices, i) => repaint(this.layers[i], indices, strings));
      this.outputs.forEach((output, i) => write(output, strings[readouts[i]]));
    }

    moved() {
      if (this.film) this.status.textContent = "";
      this.show();
      clearTimeout(this.addressTimer);
      this.addressTimer = setTimeout(() => this.writeAddress(), ADDRESS_DELAY_MS);
    }

    readAddress() {
      const query = new URLSearchParams(location.search);
      for (const parameter of this.parameters) {
        const dials = this.dialsOf(parameter);
        const text = query.get(`${this.name}.${parameter}`);
        const parts = dials.length > 1 ? (text ?? "").split(",") : [text];
        dials.forEach((dial, i) => (dial.index = dial.find(parts[i])));
      }
      this.show();
    }

    /** The address with every control spelt out, so that it outlives a change of defaults. */
    address(omit) {
      const url = new URL(location.href);
      for (const parameter of this.parameters) {
        const key = `${this.name}.${parameter}`;
        if (omit) url.searchParams.delete(key);
        else url.searchParams.set(key, this.dialsOf(parameter).map((dial) => dial.text).join());
      }
      url.search = url.search.replaceAll("%2C", ",");
      url.hash = this.figure.id;
      return url.href;
    }

    writeAddress() {
      const atStart = this.dials.every((dial) => dial.index === dial.start);
      history.replaceState(history.state, "", this.address(atStart));
    }

    allowDragging({ parameter, panel, box: [[left, top], [right, bottom]], places }) {
      const svg = this.layers[panel].ownerSVGElement;
      const area = document.createElementNS(svg.namespaceURI, "rect");
      const shape = { x: left, y: top, width: right - left, height: bottom - top };
      Object.entries(shape).forEach(([name, value]) => area.setAttribute(name, value));
      area.classList.add("lab-target");
      svg.append(area);
      const follow = ({ clientX, clientY }) => {
        const at = new DOMPoint(clientX, clientY).matrixTransform(svg.getScreenCTM().inverse());
        this.dialsOf(parameter).forEach((d, i) => (d.index = closest(places[i], at["xy"[i]])));
        this.pause();
        this.moved();
      };
      // A finger that lands on the plot may mean to scroll, so it counts once it lifts.
      let landed;
      area.addEventListener("pointerdown", (event) => {
        landed = event;
        area.setPointerCapture(event.pointerId);
        if (event.pointerType !== "touch") follow(event);
      });
      area.addEventListener("pointermove", (event) => {
        if (!area.hasPointerCapture(event.pointerId)) return;
        // Safari gives a touch no movementX.
        const moved = (axis) => Math.abs(event[axis] - landed[axis]);
        if (event.pointerType !== "touch" || moved("clientX") > moved("clientY")) follow(event);
      });
      area.addEventListener("pointerup", follow);
    }

    reset() {
      this.pause();
      this.dials.forEach((dial) => (dial.index = dial.start));
      this.moved();
    }

    play(button) {
      if (this.playing?.button === button) return this.pause();
      this.pause();
      const dial = this.dials.find(({ input }) => input.parentNode === button.parentNode);
      const last = dial.texts.length - 1;
      const advance = () => {
        dial.index = dial.index === last ? 0 : dial.index + 1;
        this.moved();
        if (dial.index === last) this.pause();
      };
      this.playing = { button, timer: setInterval(advance, PLAY_INTERVAL_MS) };
      button.textContent = "Pause";
      advance();
    }

    pause() {
      if (!this.playing) return;
      clearInterval(this.playing.timer);
      this.playing.button.textContent = "Play";
      this.playing = null;
    }

    async link() {
      const address = this.address(false);
      clearTimeout(this.addressTimer);
      history.replaceState(history.state, "", address);
      try {
        await navigator.clipboard.writeText(address);
        this.status.textContent = "Link copied.";
      } catch {
        this.status.textContent = address; // no clipboard over plain HTTP: copy it by hand
      }
    }

    /** Fill the window, and the screen too where the browser allows it. */
    full() {
      const on = this.figure.classList.toggle("lab-full");
      document.documentElement.classList.toggle("lab-lecturing", on);
      const button = this.figure.querySelector("[data-action=full]");
      button.textContent = on ? "Leave full screen" : "Full screen";
      this.status.textContent = on ? "← → move a control, ↑ ↓ choose one" : "";
      (on ? this.dials[0].input : button).focus();
      if (on) this.figure.requestFullscreen?.().catch(() => {});
      else if (document.fullscreenElement) document.exitFullscreen();
    }

    lecture(event) {
      if (event.key === "Escape") return this.full();
      const along = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
      const across = { ArrowUp: -1, ArrowDown: 1 }[event.key];
      if (!along && !across) return;
      event.preventDefault();
      event.stopPropagation();
      const count = this.dials.length;
      const focused = this.dials.findIndex(({ input }) => input === document.activeElement);
      const dial = this.dials[(Math.max(focused, 0) + (across ?? 0) + count) % count];
      dial.input.focus();
      if (!along) return;
      dial.index += along;
      this.pause();
      this.moved();
    }
  }

  window.lsqlabFrames = (film) => document.currentScript.receive(film);

  const lecturing = () => players.get(document.querySelector(".lab-full"));
  document.addEventListener("keydown", (event) => lecturing()?.lecture(event), true);
  document.addEventListener("fullscreenchange", () => {
    if (!document.fullscreenElement) lecturing()?.full();
  });

  document.addEventListener("DOMContentLoaded", () => {
    const nearby = new IntersectionObserver(
      (entries) => entries.forEach((e) => e.isIntersecting && players.get(e.target).load()),
      { rootMargin: "600px" },
    );
    for (const figure of document.querySelectorAll("figure[data-lab]")) {
      players.set(figure, new Player(figure));
      nearby.observe(figure);
    }
  });
  // Going back may refill the controls without an event.
  window.addEventListener("pageshow", () => players.forEach((player) => player.show()));
})();
