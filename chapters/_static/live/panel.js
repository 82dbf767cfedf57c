// One pair of axes. Marks are collected as SVG text; handles are buttons that lie over them.
class Panel {
  constructor(board, parent, { title, x, y, xLabel = "", yLabel = "", xTicks = [], yTicks = [], height, square, snap }) {
    Object.assign(this, { board, x, y, xLabel, yLabel, xTicks, yTicks, snap, marks: [] });
    this.title = element("div", { className: "title" }, title);
    this.picture = element("div", { ariaHidden: "true" });
    this.frame = element("div", { className: "frame" }, this.picture);
    parent.append(element("div", { className: "panel" }, this.title, this.frame));
    this.aspect = (width) => (square ? (width - 50) / square + 42 : height ?? Math.min(170, 0.75 * width));
  }

  begin() {
    this.width = this.frame.clientWidth || 300;
    this.height = this.aspect(this.width);
    this.box = [38, this.width - 12, this.height - 34, 8];
    this.marks = [];
  }

  // Widens the vertical axis from its usual range until it holds these values.
  hold(values, [low, high]) {
    const [least, most] = [Math.min(...values), Math.max(...values)], room = 0.18 * (most - least);
    this.y = [Math.min(low, least - (least < 0 ? room : 0)), Math.max(high, most + room)];
    const rough = (this.y[1] - this.y[0]) / 5, decade = 10 ** Math.floor(Math.log10(rough));
    this.yTicks = ticks(this.y, decade * [1, 2, 5, 10].find((step) => step * decade >= rough));
  }

  px(x) {
    return this.box[0] + ((x - this.x[0]) / (this.x[1] - this.x[0])) * (this.box[1] - this.box[0]);
  }

  py(y) {
    return this.box[2] + ((y - this.y[0]) / (this.y[1] - this.y[0])) * (this.box[3] - this.box[2]);
  }

  place(event) {
    const corner = this.frame.getBoundingClientRect();
    const [left, right, bottom, top] = this.box;
    const along = ([a, b], share) => a + share * (b - a);
    return [
      along(this.x, (event.clientX - corner.left - left) / (right - left)),
      along(this.y, (event.clientY - corner.top - bottom) / (top - bottom)),
    ];
  }

  line(xs, ys, style) {
    const points = xs.map((x, i) => `${this.px(x).toFixed(1)},${this.py(ys[i]).toFixed(1)}`);
    this.marks.push(`<polyline class="${style}" points="${points.join(" ")}"/>`);
  }

  band(xs, low, high, style) {
    this.line([...xs, ...[...xs].reverse()], [...low, ...[...high].reverse()], `area ${style}`);
  }

  dots(xs, ys, style, radius = 3) {
    for (const [i, x] of xs.entries()) {
      const centre = `cx="${this.px(x)}" cy="${this.py(ys[i])}"`;
      this.marks.push(`<circle class="${style}" ${centre} r="${radius}"/>`);
    }
  }

  cell([x0, x1], [y0, y1], style, opacity = 1) {
    const [left, top] = [Math.min(this.px(x0), this.px(x1)), Math.min(this.py(y0), this.py(y1))];
    const size = `width="${Math.abs(this.px(x1) - this.px(x0))}"
      height="${Math.abs(this.py(y1) - this.py(y0))}"`;
    this.marks.push(`<rect class="${style}" x="${left}" y="${top}" ${size} opacity="${opacity}"/>`);
  }

  text(x, y, words, lift = 0) {
    this.marks.push(`<text x="${this.px(x)}" y="${this.py(y) + 4 - lift}">${words}</text>`);
  }

  // A line that says how far it goes where it leaves the frame.
  curve(xs, ys, style) {
    this.line(xs, ys, style);
    for (const [side, sign, arrow] of [[1, 1, "▲"], [0, -1, "▼"]]) {
      const peak = sign * Math.max(...ys.map((y) => sign * y)), margin = 0.1 * (this.x[1] - this.x[0]);
      if (sign * peak <= sign * this.y[side]) continue;
      const x = clamp(xs[ys.indexOf(peak)], [this.x[0] + margin, this.x[1] - margin]);
      this.text(x, this.y[side], `${arrow} ${fixed(peak, Math.abs(peak) < 10 ? 1 : 0)}`, -9 * sign);
    }
  }

  end() {
    const [left, right, bottom, top] = this.box;
    const label = (v) => `${v}`.replace("-", "−");
    const box = `x="${left}" y="${top}" width="${right - left}" height="${bottom - top}"`;
    this.picture.innerHTML = `<svg width="${this.width}" height="${this.height}">
      <svg ${box} viewBox="${left} ${top} ${right - left} ${bottom - top}">${this.marks.join("")}</svg>
      <rect class="axes" ${box}/>
      ${this.xTicks.map((v) => `<text x="${this.px(v)}" y="${bottom + 15}">${label(v)}</text>`).join("")}
      ${this.yTicks.map((v) => `<text class="left" x="${left - 5}" y="${this.py(v) + 4}">${label(v)}</text>`).join("")}
      <text x="${(left + right) / 2}" y="${bottom + 30}">${this.xLabel}</text>
      <text transform="translate(12 ${(top + bottom) / 2}) rotate(-90)">${this.yLabel}</text></svg>`;
  }

  // Dragging `grip` moves a point by as much as the pointer moves, wherever it was grabbed.
  follow(grip, get, set) {
    let offset;
    grip.addEventListener("pointerdown", (event) => {
      grip.setPointerCapture(event.pointerId);
      offset = this.place(event).map((v, axis) => get()[axis] - v);
    });
    grip.addEventListener("pointermove", (event) => {
      if (grip.hasPointerCapture(event.pointerId)) this.move(set, this.place(event).map((v, axis) => v + offset[axis]));
    });
  }

  within(point) {
    return point.map((v, axis) => clamp(this.snap ? this.snap * Math.round(v / this.snap) : v, [this.x, this.y][axis]));
  }

  move(set, point) {
    set(...this.within(point));
    this.board.draw();
  }

  onArrows(target, action) {
    target.addEventListener("keydown", (event) => {
      const arrows = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };
      if (!arrows[event.key]) return;
      event.preventDefault();
      action(arrows[event.key], event.shiftKey ? 5 : 1);
    });
  }

  // A point that follows the pointer and the arrow keys. `get` and `set` use the axes' units.
  handle(name, get, set, style = "", describe = (x, y) => `${fixed(x, 2)}, ${fixed(y, 2)}`) {
    const button = this.frame.appendChild(element("button", { type: "button", className: `handle ${style}` }));
    this.follow(button, get, set);
    this.onArrows(button, (arrow, times) => {
      const steps = [this.x, this.y].map(([a, b]) => Math.max((b - a) / 80, this.snap ?? 0));
      this.move(set, get().map((v, axis) => v + arrow[axis] * times * steps[axis]));
    });
    this.board.updates.set(button, () => {
      const [x, y] = get();
      Object.assign(button.style, { left: `${this.px(x)}px`, top: `${this.py(y)}px` });
      button.dataset.place = describe(x, y);
      button.dataset.side = this.px(x) > this.width / 2 ? "left" : "right";
      button.ariaLabel = `${name} at ${describe(x, y)}. Move it with the arrow keys.`;
    });
    return button;
  }

  // Handles for a list of [x, y] that can grow and shrink.
  stations(list, most, fresh, describe) {
    const buttons = new Map();
    let chosen, pressed;
    const attach = (point) => {
      const button = this.handle("Station", () => point, (x, y) => point.splice(0, 2, x, y), "warm", describe);
      for (const type of ["focus", "pointerdown"]) button.addEventListener(type, () => (chosen = point));
      button.addEventListener("dblclick", () => remove(point));
      button.addEventListener("keydown", ({ key }) => {
        if (key === "Delete" || key === "Backspace") remove(point);
      });
      buttons.set(point, button);
      return button;
    };
    const add = (point) => {
      if (list.length >= most) return;
      list.push(point);
      attach(point).focus({ preventScroll: true });
      this.board.draw();
    };
    const remove = (point) => {
      if (list.length < 2) return;
      list.splice(list.indexOf(point), 1);
      this.board.updates.delete(buttons.get(point));
      const focused = document.activeElement === buttons.get(point);
      buttons.get(point).remove();
      if (focused) buttons.get(list.at(-1)).focus({ preventScroll: true });
      this.board.draw();
    };
    list.forEach(attach);
    this.picture.addEventListener("pointerdown", (event) => (pressed = event));
    this.picture.addEventListener("click", (event) => {
      const [x, y] = this.place(event), dragged = Math.hypot(event.x - pressed?.x, event.y - pressed?.y) > 6;
      if (!dragged && x === clamp(x, this.x) && y === clamp(y, this.y)) add(this.within([x, y]));
    });
    const adder = this.board.button("Add a station", () => add(this.within(fresh())));
    this.board.updates.set(adder, () => (adder.disabled = list.length >= most));
    this.board.button("Remove one", () => remove(list.includes(chosen) ? chosen : list.at(-1)));
  }
}
