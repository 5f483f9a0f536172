// Small repairs to the theme.
(() => {
  "use strict";
  const FACES = ['1em "Book Math"', '1em "Book Sans"', '600 1em "Book Sans"'].concat(
    ["", "italic", "600", "italic 600"].map((style) => `${style} 1em "Book Text"`),
  );
  const PATIENCE_MS = 2500; // after this, text in any font is better than a blank page
  const root = document.documentElement;

  // A page opened from disk cannot fetch the other pages for the excerpts of search results.
  if (location.protocol === "file:") DOCUMENTATION_OPTIONS.SHOW_SEARCH_SUMMARY = false;

  // The theme settles this only when the page is laid out, which then is styled all over again.
  if (root.dataset.theme === "auto") {
    root.dataset.theme = matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light";
  }

  /** Let the keyboard reach whatever scrolls sideways, such as a wide formula on a phone. */
  const markScrollers = () => {
    const inline = document.querySelectorAll("article p :is(.unbroken, .math:not(.unbroken *))");
    // Once marked, a formula is a block that scrolls, and only scrollWidth tells its length.
    [...inline]
      .map((e) => [e, Math.max(e.offsetWidth, e.scrollWidth) > e.closest("p").clientWidth])
      .forEach(([e, wide]) => {
        if (e.classList.contains("too-wide") && !wide) e.removeAttribute("tabindex");
        e.classList.toggle("too-wide", wide);
      });
    const all = document.querySelectorAll(
      "article :is(div.math, .too-wide, .lab-formulas > *, .lab-table, .pst-scrollable-table-container, pre)",
    );
    [...all].filter((e) => e.scrollWidth > e.clientWidth).forEach((e) => (e.tabIndex = 0));
  };

  /** List the page's sections under its own entry in the contents. */
  const nestSections = () => {
    const sections = document.querySelector("nav.page-toc");
    const entry = document.querySelector(".bd-links a.current");
    if (!sections || !entry || entry.closest(".bd-sidenav__home-link")) return;
    entry.after(sections);
    sections.setAttribute("aria-label", "Sections of this page");
    sections.removeAttribute("aria-labelledby");
    sections.addEventListener("click", () => sections.closest("dialog")?.close());
  };

  let readerMoved = false;
  for (const type of ["wheel", "pointerdown", "keydown"]) {
    window.addEventListener(type, () => (readerMoved = true), { once: true, passive: true });
  }
  /** Fonts and MathJax move everything below them, so go to the address's anchor again. */
  const anchor = location.hash.slice(1);
  const returnToAnchor = () => {
    if (!readerMoved) document.getElementById(anchor)?.scrollIntoView({ behavior: "instant" });
  };

  const reveal = () => root.classList.remove("book-setting");
  const fonts = Promise.allSettled(FACES.map((face) => document.fonts.load(face)));
  root.classList.add("book-setting");
  setTimeout(reveal, PATIENCE_MS);

  document.addEventListener("DOMContentLoaded", async () => {
    nestSections();
    await fonts;
    await new Promise((done) => setTimeout(done)); // the theme's own listeners come first
    markScrollers();
    reveal();
    returnToAnchor();
    if (window.MathJax) await window.MathJax.startup?.promise?.then(returnToAnchor);
    new ResizeObserver(markScrollers).observe(document.body);
  });
})();
