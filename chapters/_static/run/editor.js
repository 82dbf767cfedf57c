// An editor must measure itself when it is first shown, and when its width changes. Doing that
// for all at once takes one layout of the page, not several for each.
const editors = new Map(), editorWatcher = new ResizeObserver(() => requestAnimationFrame(refreshEditors));

function refreshEditors() {
  const stale = [...editors].filter(([, known]) => known.width !== (known.width = known.parent.clientWidth) && known.width);
  stale[0]?.[0].operation(() => stale.forEach(([editor]) => editor.refresh()));
}

// CodeMirror, set up for one cell. `actions` has run() and changed().
function makeEditor(parent, { value, label, placeholder }, actions) {
  // Tab indents once the reader has clicked or typed. Until then, and after Escape, it moves on.
  let engaged = false, faultyLine;
  const editor = CodeMirror(() => {}, {
    value, placeholder, screenReaderLabel: label,
    mode: "python", theme: "book", inputStyle: "contenteditable", indentUnit: 4,
    lineNumbers: true, lineWrapping: true, matchBrackets: true, viewportMargin: Infinity,
    scrollbarStyle: "null",
    extraKeys: {
      "Shift-Enter": actions.run, "Ctrl-Enter": actions.run, "Cmd-Enter": actions.run,
      "Ctrl-/": "toggleComment", "Cmd-/": "toggleComment",
      Tab: (e) => e.execCommand(e.somethingSelected() ? "indentMore" : "insertSoftTab"),
      "Shift-Tab": "indentLess",
      Backspace(e) {
        const { line, ch } = e.getCursor(), before = e.getLine(line).slice(0, ch);
        if (e.somethingSelected() || !/^( {4})+$/.test(before)) return CodeMirror.Pass;
        e.replaceRange("", { line, ch: ch - 4 }, { line, ch });
      },
    },
  });
  const field = editor.getInputField(), box = editor.getWrapperElement();
  field.setAttribute("role", "textbox");
  field.setAttribute("aria-multiline", "true");
  field.setAttribute("aria-describedby", "editor-keys");
  box.addEventListener("pointerdown", () => (engaged = true));
  box.addEventListener("keydown", (event) => {
    if (!["Tab", "Shift"].includes(event.key)) engaged = event.key !== "Escape";
    event.stopPropagation();  // the theme turns the page on an arrow key
  });
  // Text that comes without keys, as from dictation. CodeMirror would have to guess it from the
  // changed page, and guesses wrong after the browser's own "select all".
  field.addEventListener("beforeinput", (event) => {
    if (event.inputType !== "insertText" || event.isComposing || !event.data) return;
    const selection = getSelection();
    if (selection.anchorNode === field && !selection.isCollapsed) editor.execCommand("selectAll");
    else editor.display.input.pollSelection();
    event.preventDefault();
    editor.replaceSelection(event.data, "end", "+input");
  });
  editor.on("keydown", (_, event) => (event.codemirrorIgnore = event.key === "Tab" && !engaged));
  editor.on("blur", () => (engaged = false));
  // A wrapped line goes on under its own indentation.
  editor.on("renderLine", (_, line, element) => {
    const indent = Math.min(line.text.search(/\S|$/), 12) + 2;
    element.style.textIndent = `-${indent}ch`;
    element.style.paddingLeft = `calc(${indent}ch + 6px)`;
  });
  editor.on("changes", () => {
    markLine();
    actions.changed();
  });
  parent.append(box);
  editors.set(editor, { parent });
  editorWatcher.observe(parent);

  function markLine(number) {
    if (faultyLine) editor.removeLineClass(faultyLine, "wrap", "faulty");
    faultyLine = number && editor.addLineClass(Math.min(number, editor.lineCount()) - 1, "wrap", "faulty");
  }

  function goTo(number) {
    editor.refresh();
    editor.focus();
    editor.setCursor(number - 1);
    box.scrollIntoView({ block: "nearest" });
  }

  return { get: () => editor.getValue(), set: (text) => editor.setValue(text), markLine, goTo };
}
