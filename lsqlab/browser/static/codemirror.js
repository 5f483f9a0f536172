// Links CodeMirror's modules, and gives a function that puts an editor in a textarea's place.
document.currentScript.delivered = (modules, textarea, { onChange, onRun }) => {
  function require(name) {
    const define = modules[name];
    if (!define.module) {
      define.module = { exports: {} };
      define(define.module.exports, require, define.module);
    }
    return define.module.exports;
  }
  const { EditorView, keymap, lineNumbers } = require("@codemirror/view");
  const language = require("@codemirror/language");
  const { defaultKeymap, history, historyKeymap, indentWithTab, isolateHistory } = require("@codemirror/commands");
  const { tags } = require("@lezer/highlight");

  const colours = language.HighlightStyle.define([
    { tag: [tags.keyword, tags.bool, tags.null], class: "py-keyword" },
    { tag: tags.string, class: "py-string" },
    { tag: tags.number, class: "py-number" },
    { tag: tags.comment, class: "py-comment" },
    { tag: [tags.function(tags.definition(tags.variableName)), tags.definition(tags.className)], class: "py-defined" },
  ]);
  const run = () => (onRun(), true);
  const view = new EditorView({
    doc: textarea.value,
    selection: { anchor: textarea.selectionStart, head: textarea.selectionEnd },
    extensions: [
      lineNumbers(),
      history(),
      require("@codemirror/lang-python").pythonLanguage,
      language.indentUnit.of("    "),
      language.indentOnInput(),
      language.bracketMatching(),
      language.syntaxHighlighting(colours),
      keymap.of([{ key: "Shift-Enter", run }, { key: "Mod-Enter", run }, indentWithTab, ...defaultKeymap, ...historyKeymap]),
      EditorView.contentAttributes.of({
        "aria-label": textarea.getAttribute("aria-label"),
        "aria-describedby": textarea.getAttribute("aria-describedby"),
        tabindex: "0",
      }),
      EditorView.updateListener.of((update) => update.docChanged && onChange()),
    ],
  });
  const focused = document.activeElement === textarea;
  textarea.replaceWith(view.dom);
  if (focused) view.focus();
  return {
    get value() {
      return view.state.doc.toString();
    },
    set value(insert) {
      view.dispatch({ changes: { from: 0, to: view.state.doc.length, insert }, annotations: isolateHistory.of("full") });
    },
  };
};
