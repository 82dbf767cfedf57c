// What every page needs: formulas and tables that fit, and the command that installs the library.

function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

// Shrink a formula that is too wide, as far as it stays readable. What must still scroll
// sideways has to be reachable by keyboard.
function fitToWidth() {
  const formulas = [...document.querySelectorAll("mjx-container[display] > mjx-math")];
  formulas.forEach((formula) => (formula.style.fontSize = ""));
  const room = formulas.map((f) => (f.parentElement.clientWidth - 4) / f.offsetWidth);
  formulas.forEach((formula, i) => {
    if (room[i] > 0 && room[i] < 1) formula.style.fontSize = `${100 * Math.max(room[i], 0.62)}%`;
  });
  fitPrintedOutput();
  const boxes = "article :is(pre:not(.CodeMirror *), mjx-container, .output, .highlight)";
  for (const box of document.querySelectorAll(boxes)) {
    if (box.scrollWidth > box.clientWidth) box.tabIndex = 0;
  }
}

// Printed tables keep their columns if a smaller type makes them fit. Longer lines wrap.
function fitPrintedOutput() {
  const texts = [...document.querySelectorAll(".cell_output pre, .run-output > pre")];
  texts.forEach((text) => (text.style.cssText = "white-space: pre"));
  const sizes = texts.map((text) => {
    const { fontSize, paddingLeft } = getComputedStyle(text), padding = 2 * parseFloat(paddingLeft);
    if (text.scrollWidth <= text.clientWidth) return undefined;
    return (parseFloat(fontSize) * (text.clientWidth - padding - 2)) / (text.scrollWidth - padding);
  });
  texts.forEach((text, i) => (text.style.cssText = sizes[i] >= 9 ? `font-size: ${sizes[i]}px` : ""));
}

// Only the browser knows where the site is being served from. The PDF's copy has no such link.
function fillInstallCommand() {
  const wheel = document.querySelector("a.wheel");
  if (!wheel) return;
  document.querySelector(".install-command pre").textContent =
    `python -m pip install "lsclib[survey] @ ${wheel.href}"`;
}

document.addEventListener("DOMContentLoaded", () => {
  fillInstallCommand();
  new ResizeObserver(() => requestAnimationFrame(fitToWidth)).observe(document.body);
});
