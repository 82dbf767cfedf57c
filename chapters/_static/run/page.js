// Makes the page's cells runnable (tools/cells.py lists them), and resets or downloads them all.
class Page {
  cells = [];
  byId = {};

  constructor(listed) {
    for (const entry of listed) this.cells.push((this.byId[entry.id] = new Cell(this, entry)));
    this.count = element("span");
    this.updater = element("button", { type: "button", onclick: () => this.updateAll() });
    this.bar = element("div", { className: "run-page", role: "group", ariaLabel: "Your changes" }, this.count, this.updater,
      element("button", { type: "button", onclick: () => this.download() }, "Download my version"),
      element("button", { type: "button", onclick: () => this.reset() }, "Reset page"));
    const keys = element("p", { id: "editor-keys", hidden: true },
      "Shift+Enter runs the cell. To leave the editor, press Escape and then Tab.");
    document.querySelector("article.bd-article").append(keys, this.bar);
    this.showOrphans();
    this.update();
    refreshEditors();
  }

  // Edits of cells that a new edition of the book has changed are shown, not dropped.
  showOrphans() {
    const orphans = edits.orphans(this.cells);
    if (!orphans.length) return;
    this.orphans = element("details", { className: "run-orphans", open: true },
      element("summary", {}, "The book has changed since you wrote this code. It stays here until you reset the page."),
      ...orphans.map(({ source }) => element("pre", {}, source)));
    document.querySelector("article.bd-article > section > h1").after(this.orphans);
  }

  update() {
    this.cells.forEach((cell) => cell.update());
    const edited = this.cells.filter((cell) => cell.edited()).length;
    this.count.textContent = edited ? `${edited} edited cell${edited > 1 ? "s" : ""}` : "";
    const outdated = this.outdated().length;
    this.updater.textContent = `Update ${outdated} result${outdated > 1 ? "s" : ""}`;
    this.updater.hidden = !outdated;
    this.bar.hidden = !edited && !this.orphans && !this.cells.some((cell) => cell.ran);
  }

  // Not the solutions': they are folded away, and can take long.
  outdated = () => this.cells.filter((cell) => cell.kind !== "solution" && !cell.notice.hidden);

  async updateAll() {
    for (const cell of this.outdated()) if (!(await cell.run())) break;
  }

  // An edit can change which cells need which. Only Python can tell.
  async refreshNeeds() {
    const last = this.cells.findLast((cell) => cell.kind !== "exercise");
    const attempts = this.cells.filter((cell) => cell.kind === "exercise" && cell.ran);
    const { value } = await python.ask({ do: "needs", chains: [...attempts, last].map((cell) => cell.chain()) });
    for (const [id, needs] of Object.entries(value ?? {})) this.byId[id].needs = needs;
  }

  reset() {
    const losses = this.orphans || this.cells.some((cell) => cell.edited());
    if (losses && !confirm("Discard all your edits of this page?")) return;
    python.stop("");  // with whatever the reader's code has set in the libraries
    for (const cell of this.cells) {
      cell.needs = cell.bookNeeds;
      cell.reset();
    }
    edits.forget();
    this.orphans = void this.orphans?.remove();
    this.update();
  }

  async download() {
    const address = document.querySelector(".btn-download-source-button").href;
    let notebook;
    try {
      notebook = await (await fetch(address)).json();
    } catch {
      return alert("The notebook could not be fetched. The site must be served: make serve.");
    }
    // The book's hidden assertions hold for its own code only.
    notebook.cells = notebook.cells.filter((cell) => !cell.metadata.tags?.includes("remove-cell"));
    for (const cell of notebook.cells) if (cell.id in this.byId) cell.source = this.byId[cell.id].source();
    const file = new Blob([JSON.stringify(notebook, null, 1)], { type: "application/x-ipynb+json" });
    element("a", { href: URL.createObjectURL(file), download: address.split("/").pop() }).click();
  }
}

document.addEventListener("DOMContentLoaded", () => {
  const listed = document.getElementById("cells");
  if (listed) window.runnable = new Page(JSON.parse(listed.textContent));
});
