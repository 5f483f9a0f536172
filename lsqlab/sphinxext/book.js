// Small repairs to the theme.
(() => {
  "use strict";

  // A page opened from disk cannot fetch the other pages for the excerpts of search results.
  if (location.protocol === "file:") DOCUMENTATION_OPTIONS.SHOW_SEARCH_SUMMARY = false;

  /** Let the keyboard reach whatever scrolls sideways, such as a wide formula on a phone. */
  const markScrollers = () => {
    for (const element of document.querySelectorAll("article :is(.math, .lab-table, .pst-scrollable-table-container, pre)")) {
      if (element.scrollWidth > element.clientWidth) element.tabIndex = 0;
    }
  };

  // A line may break after any formula, which would strand the comma that follows it.
  document.addEventListener("DOMContentLoaded", () => {
    for (const formula of document.querySelectorAll("article span.math")) {
      const text = formula.nextSibling;
      const marks = text instanceof Text && text.data.match(/^[.,;:?)]+/)?.[0];
      if (!marks) continue;
      text.deleteData(0, marks.length);
      formula.append(marks);
    }
  });

  window.addEventListener("load", async () => {
    // Typesetting moves everything below it, so go to the address's anchor again afterwards.
    const anchor = document.getElementById(location.hash.slice(1));
    let readerMoved = false;
    for (const type of ["wheel", "pointerdown", "keydown"]) {
      window.addEventListener(type, () => (readerMoved = true), { once: true, passive: true });
    }
    await window.MathJax?.startup?.promise;
    if (!readerMoved) anchor?.scrollIntoView({ behavior: "instant" });
    new ResizeObserver(markScrollers).observe(document.body);
  });
})();
