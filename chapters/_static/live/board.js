// A figure that computes in the page. A drawing function with a `live` attribute gets one in place
// of its sliders, which remain for print and for Jupyter (see tools/frames.py). The attribute
// names a scene: a script beside this one, which fills the board from top to bottom and returns
// the function that computes and paints it.
class Board {
  panels = [];
  updates = new Map();  // of handles and controls, after each painting

  constructor(figure) {
    this.root = element("div", { className: "live" });
    this.root.addEventListener("keydown", (event) => event.key.startsWith("Arrow") && event.stopPropagation());  // or the theme turns the page
    figure.prepend(this.root);
    this.root.state = JSON.parse(figure.dataset.live);
    this.paint = scenes[this.root.state.scene](this, this.root.state);
    const watcher = new ResizeObserver(() => requestAnimationFrame(() => this.draw()));
    this.restart = this.button("Start again", () => {
      watcher.disconnect();
      this.root.remove();
      new Board(figure).restart.focus({ preventScroll: true });
    });
    this.draw();
    watcher.observe(this.root);
  }

  add = (tag, className, ...children) => this.root.appendChild(element(tag, { className }, ...children));
  hint = (text) => this.add("p", "hint", text);
  row = (style = "") => (this.current = this.add("div", `panels ${style}`));
  controls = () => (this.bar = this.add("div", "controls"));
  readout = (parent = this.root) => parent.appendChild(element("p", { className: "readout", role: "status" }));

  legend(entries) {
    const items = entries.map(([style, text]) => element("li", {}, element("i", { className: style }), text));
    return this.add("ul", "legend", ...items);
  }

  // The key to a map whose blue deepens in proportion to its values.
  scale(name, values) {
    this.add("div", "scale", element("span", {}, name), element("div", {}, ...values.map((v) => element("span", {}, v))));
  }

  panel(options) {
    this.panels.push(new Panel(this, this.current, options));
    return this.panels.at(-1);
  }

  button(text, action) {
    const onclick = () => {
      action();
      this.draw();
    };
    return this.bar.appendChild(element("button", { type: "button", onclick }, text));
  }

  // A menu for state[key]. `options` maps its values to their names.
  choice(state, key, text, options) {
    const select = element("select", {}, ...Object.entries(options).map(([value, name]) => element("option", { value }, name)));
    select.value = state[key];
    select.oninput = () => {
      state[key] = select.value;
      this.draw();
    };
    this.bar.append(element("label", {}, element("span", {}, text), select));
  }

  // A slider on a logarithmic scale, for state[key].
  slider(state, key, text, unit, [low, high]) {
    const words = element("span"), input = element("input", { type: "range", min: Math.log(low), max: Math.log(high), step: "any" });
    input.oninput = () => {
      state[key] = Math.exp(input.valueAsNumber);
      this.draw();
    };
    this.bar.append(element("label", {}, words, input));
    this.updates.set(input, () => {
      input.value = Math.log(state[key]);
      input.ariaValueText = `${+state[key].toPrecision(2)} ${unit}`;
      words.textContent = `${text} ${input.ariaValueText}`;
    });
  }

  // `paint` draws the marks and returns its numbers, which the tests compare with lsclib's.
  draw() {
    for (const panel of this.panels) panel.begin();
    this.root.numbers = this.paint();
    for (const panel of this.panels) panel.end();
    for (const update of this.updates.values()) update();
  }
}

document.addEventListener("DOMContentLoaded", () => {
  document.querySelectorAll("body:not(.whole-book) figure[data-live]").forEach((figure) => new Board(figure));
});
