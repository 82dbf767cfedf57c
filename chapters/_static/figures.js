// Matplotlib's figures (tools/page/figures.py): sliders, dark mode, and panels stacked on a phone.

// Pictures that were drawn when the book was built (tools/frames.py).
function storedFrames(figure) {
  const inputs = [...figure.querySelectorAll(".sliders input")], loaded = new Map();
  const address = (at) => `${figure.dataset.frames}/f-${at.join("-")}.webp`;

  function prefetchNeighbours() {
    inputs.forEach((input, axis) => {
      for (const step of [1, -1, 2, -2]) {
        const at = inputs.map((each) => each.valueAsNumber);
        at[axis] += step;
        if (at[axis] < 0 || at[axis] > input.max || loaded.has(address(at))) continue;
        loaded.set(address(at), Object.assign(new Image(), { src: address(at) }));
      }
    });
  }

  new IntersectionObserver(([entry]) => entry.isIntersecting && prefetchNeighbours()).observe(figure);
  return (position, show) => {
    show(address(position));
    prefetchNeighbours();
  };
}

// In dark mode the picture is inverted. Over its colour maps lie windows on the true colours.
function keepMapColours(picture, maps) {
  if (!maps.length) return;
  const at = (x, y) => `${100 * x}% ${100 * y}%`;
  const outline = maps.map(([l, t, r, b]) => [at(l, t), at(r, t), at(r, b), at(l, b), at(l, t), at(0, 0)]);
  picture.style.setProperty("--maps", `polygon(${[at(0, 0), ...outline.flat()].join()})`);
  picture.classList.add("has-maps");
}

// Rows of windows on the picture (tools/page/layout.py). The style sheet shows them on a phone.
function stackPanels(picture, rows) {
  if (!rows.length) return;
  const [across, down] = ["width", "height"].map((side) => +picture.firstChild.getAttribute(side));
  const stack = element("div", { className: "stacked" }, ...rows.map((windows) => {
    const scale = Math.min(1 / windows.reduce((sum, [l, , r]) => sum + r - l, 0), 1.7);
    return element("div", {}, ...windows.map(([l, t, r, b]) => {
      const copy = picture.cloneNode(true);
      copy.firstChild.alt = "";
      copy.style.cssText += `width: ${100 / (r - l)}%; translate: ${-100 * l}% ${-100 * t}%`;
      const style = `width: ${100 * (r - l) * scale}%; aspect-ratio: ${((r - l) * across) / ((b - t) * down)}`;
      return element("div", { style }, copy);
    }));
  }));
  stack.querySelector("img").alt = picture.firstChild.alt;
  picture.after(stack);
}

function enlarge(figure, image) {
  const copy = element("img", { src: image.src, alt: image.alt });
  const close = element("button", { type: "button" }, "Close");
  const dialog = element("dialog", { className: "enlarged", onclick: () => dialog.close() }, close, copy);
  dialog.onclose = () => dialog.remove();
  figure.append(dialog);
  dialog.showModal();
}

// `frames(position, show)` finds the picture for a position of the sliders.
function animateFigure(figure, frames) {
  const picture = figure.querySelector(".picture"), inputs = [...figure.querySelectorAll(".sliders input")];
  keepMapColours(picture, JSON.parse(figure.dataset.maps ?? "[]"));
  stackPanels(picture, JSON.parse(figure.dataset.rows ?? "[]"));

  function show(source) {
    for (const each of figure.querySelectorAll(".picture")) {
      each.firstChild.src = source;
      each.style.setProperty("--source", `url("${each.firstChild.src}")`);
    }
  }

  function label() {
    for (const input of inputs) {
      const text = JSON.parse(input.dataset.texts)[input.value];
      input.setAttribute("aria-valuetext", text);
      input.nextElementSibling.textContent = text;
    }
  }

  label();
  show(picture.firstChild.src);
  figure.querySelector(".sliders")?.addEventListener("input", () => {
    label();
    frames(inputs.map((input) => input.valueAsNumber), show);
  });
  picture.addEventListener("click", () => matchMedia("(max-width: 600px)").matches && enlarge(figure, picture.firstChild));
}

document.addEventListener("DOMContentLoaded", () => {
  for (const figure of document.querySelectorAll("figure.exhibit")) animateFigure(figure, storedFrames(figure));
});
