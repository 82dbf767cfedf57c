// One cell: its editor, its buttons, and its result, which is the book's until the reader runs it.
class Cell {
  // `needs` are the ids of the earlier cells on which the book's result rests.
  constructor(page, { id, kind, needs }) {
    Object.assign(this, { page, id, kind, needs, bookNeeds: needs });
    this.box = kind === "exercise" ? Cell.emptyUnder(id) : document.getElementById(id);
    const code = this.box.querySelector(".cell_input pre");
    this.original = code.textContent.trimEnd();
    this.twins = page.cells.filter((other) => other.original === this.original).length;
    this.stored = this.box.querySelector(".cell_output") ?? element("div");
    this.result = element("div", { className: "run-output" });
    this.makeBar();
    code.hidden = true;  // the copy button reads it
    code.closest(".cell_input").append(this.bar);
    this.box.querySelector(":scope > :is(details, .cell_input)").after(this.notice, this.result);
    this.box.classList.add("runnable");
    const value = edits.of(this) ?? this.original;
    code.textContent = value;
    const label = kind === "exercise" ? "Your code for this exercise" : `Python code, cell ${page.cells.length + 1}`;
    const placeholder = kind === "exercise" ? "Your code. Names hold what the chapter last gave them." : "";
    this.editor = makeEditor(code.parentElement, { value, label, placeholder }, {
      run: () => void this.run(),
      changed: () => {
        code.textContent = this.source();
        if (!edits.save(this, this.source())) this.say("This browser does not keep your edits. Download them before you leave.");
        page.update();
      },
    });
    this.box.querySelector("details")?.addEventListener("toggle", () => this.update());
    if (value !== this.original) this.box.querySelector("details")?.setAttribute("open", "");
  }

  static emptyUnder(id) {
    const input = element("div", { className: "cell_input" }, element("div", { className: "highlight" }, element("pre")));
    const box = element("div", { className: "cell own" }, input), exercise = document.getElementById(id);
    exercise.insertBefore(box, exercise.querySelector(".answers"));
    return box;
  }

  makeBar() {
    const button = (name, onclick, title) => element("button", { type: "button", onclick, title }, name);
    this.buttons = {
      run: button("Run", () => this.run(), "Shift+Enter"),
      stop: button("Stop", () => python.stop("Stopped. The next Run starts Python again."), "End the computation"),
      reset: button("Reset", () => this.reset(), "Back to the book's code and result"),
    };
    this.buttons.run.className = "primary";
    this.status = element("span", { className: "run-status", role: "status" });
    this.progress = element("progress", { hidden: true, ariaLabel: "Progress" });
    this.bar = element("div", { className: "run-bar" }, ...Object.values(this.buttons), this.progress, this.status);
    this.notice = element("p", { className: "run-outdated" }, element("span"), " ",
      button("Update", () => this.run(), "Run this cell"));
  }

  source = () => this.editor.get();
  edited = () => this.source() !== this.original;
  say = (text) => (this.status.textContent = text);

  // What stands above this cell, and itself. The reader's attempt does not see the solutions.
  chain() {
    const seen = this.kind === "exercise" ? ["text"] : ["text", "solution"];
    const above = this.page.cells.slice(0, this.page.cells.indexOf(this));
    return [...above.filter((cell) => seen.includes(cell.kind)), this].map((cell) => [cell.id, cell.source()]);
  }

  outdated() {
    if (!this.result.hasChildNodes() && (this.ran || !this.stored.hasChildNodes())) return false;
    const { byId } = this.page, ids = new Set([...this.needs, ...(this.ran?.needs ?? this.bookNeeds), this.id]);
    return [...ids].some((id) => byId[id].source() !== (this.ran ? this.ran.sources.get(id) : byId[id].original));
  }

  update() {
    const outdated = !this.jobs && this.outdated();
    this.buttons.stop.hidden = !this.jobs;
    this.buttons.reset.hidden = !this.edited() && !this.ran;
    this.buttons.run.ariaDisabled = String(Boolean(this.running));
    this.box.classList.toggle("outdated", outdated);
    this.box.classList.toggle("edited", this.edited());
    this.box.classList.toggle("busy", Boolean(this.jobs));
    this.stored.hidden = Boolean(this.ran);
    // Progress and Stop must be in sight even when the code is folded away.
    const fold = this.box.querySelector("details"), outside = fold && !fold.open && (this.running || (location.protocol === "file:" && this.status.textContent));
    if (outside && this.bar.parentElement !== this.box) this.notice.before(this.bar);
    if (!outside && this.bar.parentElement === this.box) this.box.querySelector(".cell_input").append(this.bar);
    this.notice.hidden = !outdated;
    const changed = this.source() !== (this.ran?.sources.get(this.id) ?? this.original);
    this.notice.firstChild.textContent = `Outdated: ${changed ? "the code" : "a cell above"} has changed since this result.`;
  }

  // Sends a request to Python, and shows how far it is.
  async work(request, listen = () => {}) {
    const show = (text, share) => {
      this.say(text);
      this.progress.hidden = false;
      if (share === undefined) this.progress.removeAttribute("value");
      else this.progress.value = share;
    };
    this.jobs = (this.jobs ?? 0) + 1;
    show(request.do === "frame" ? "Drawing" : "Waiting for Python");
    this.page.update();
    const reply = await python.ask(request, (message) => {
      const { kind, text, share, done, of } = message;
      if (kind === "status") show(text, share);
      else if (kind === "step" && done < of) show(`Running earlier cell ${done + 1} of ${of}`, done / of);
      else if (kind === "step") show("Running");
      listen(message);
    });
    this.jobs -= 1;
    this.progress.hidden = true;
    this.say(reply.stopped ?? "");
    this.page.update();
    return reply;
  }

  // Resolves to whether the cell ran to its end.
  async run() {
    if (this.running) return false;
    if (location.protocol === "file:") {
      this.say("A page opened as a file cannot run Python. In the book's folder, type make serve, and open the address that it prints.");
      this.page.update();
      return false;
    }
    const cells = this.chain(), started = performance.now(), token = (this.running = {});
    let fresh = true;
    const begin = () => {  // the old result stays until there is a new one, so the page keeps still
      if (fresh) this.result.replaceChildren();
      fresh = false;
      this.ran = { sources: new Map(cells), needs: [] };
      this.stored.hidden = true;
    };
    this.page.cells.forEach((cell) => cell.editor.markLine());
    const reply = await this.work({ do: "run", cells }, (message) => {
      if (this.running !== token || message.kind === "status") return;
      if (message.kind === "step") return void (fresh = true);
      begin();
      showOutput(this, this.result, message);
    });
    if (this.running !== token) return false;  // it was reset meanwhile
    this.running = undefined;
    if (!reply.stopped) {
      begin();
      if (reply.error) showOutput(this, this.result, { kind: "error", ...reply.error });
      const own = this.page.cells.some((cell) => cell.kind !== "exercise" && cell.edited());
      const note = own && this.kind !== "exercise" ? " The numbers in the text remain the book's." : "";
      if (this.stored.querySelector(".live")) {
        this.result.prepend(element("p", { className: "run-note" }, "This is the figure that the Python draws. ",
          element("button", { type: "button", onclick: () => this.reset() }, "Back to the one that you drag")));
      }
      this.say(reply.error ? "Failed." : `Done in ${((performance.now() - started) / 1000).toFixed(1)} s.${note}`);
      await this.page.refreshNeeds();
      if (this.ran) this.ran.needs = this.needs;
    }
    this.page.update();
    return !reply.stopped && !reply.error;
  }

  reset() {
    if (this.jobs) python.stop("Stopped by a reset.");
    this.ran = this.running = undefined;
    this.result.replaceChildren();
    if (this.edited()) this.editor.set(this.original);  // Ctrl+Z brings the edit back
    this.editor.markLine();
    this.say("");
    this.page.update();
  }

  goTo(line) {
    this.box.querySelector("details")?.setAttribute("open", "");
    this.box.closest(".toggle-hidden")?.querySelector(".admonition-title").click();
    this.editor.goTo(line);
  }
}
