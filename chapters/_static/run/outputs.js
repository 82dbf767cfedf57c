// Shows the messages of tools/page/outputs.py under a cell.

// An error or a warning, with the lines that led to it. The last is where it arose.
function complaint(cell, kind, { text, lines = [] }) {
  const box = element("div", { className: `run-${kind}` });
  if (kind === "error") box.setAttribute("role", "alert");
  const own = lines.find(([id]) => id === cell.id), last = lines.at(-1);
  for (const [id, line] of new Set([own, last].filter(Boolean))) {
    const where = cell.page.byId[id];
    const name = `Line ${line}${where === cell ? "" : " of an earlier cell"}`;
    const button = element("button", { type: "button", onclick: () => where.goTo(line) }, name);
    const code = element("code", {}, where.source().split("\n")[line - 1]?.trim() ?? "");
    box.append(element("p", {}, button, " ", code));
    if (kind === "error") where.editor.markLine(line);
  }
  box.append(element("pre", {}, text));
  return box;
}

// Sliders ask Python for each picture. While it draws, only the newest position waits.
function redrawing(cell, figure, index) {
  const pictures = new Map(), notes = element("div");
  const sources = cell.chain();
  let life = python.life, wanted, busy;
  figure.append(notes);
  const listen = (message) => message.kind === "warning" && notes.append(complaint(cell, "warning", message));

  async function draw(position) {
    notes.replaceChildren();
    if (life !== python.life) {  // Python was stopped, and has forgotten this figure
      const again = await cell.work({ do: "run", cells: sources });
      if (again.stopped || again.error) return again;
      life = python.life;
    }
    return cell.work({ do: "frame", cell: cell.id, index, position }, listen);
  }

  return async (position, show) => {
    wanted = position;
    if (busy) return;
    busy = true;
    while (!pictures.has(String(wanted)) && figure.isConnected) {
      const asked = wanted, reply = await draw(asked);
      if (reply.error) notes.append(complaint(cell, "error", reply.error));
      if (!reply.value) break;
      pictures.set(String(asked), reply.value);
      show(reply.value);
    }
    figure.classList.toggle("behind", !pictures.has(String(wanted)));
    if (pictures.has(String(wanted))) show(pictures.get(String(wanted)));
    busy = false;
  };
}

function showOutput(cell, place, message) {
  const { kind, text, html, index } = message;
  if (kind === "text" && place.lastChild?.className === "run-text") place.lastChild.append(text);
  else if (kind === "text" || kind === "value") place.append(element("pre", { className: `run-${kind}` }, text));
  else if (kind === "table") place.append(element("div", { className: "run-table", tabIndex: 0, innerHTML: html }));
  else if (kind === "figure") {
    place.insertAdjacentHTML("beforeend", html);
    const figure = place.lastChild, caption = figure.querySelector("figcaption");
    const number = cell.stored.querySelectorAll("figcaption > b:first-child")[index];
    if (number) caption.prepend(number.cloneNode(true), " ");
    window.MathJax?.typesetPromise?.([caption]);
    animateFigure(figure, redrawing(cell, figure, index));
  } else place.append(complaint(cell, kind, message));
}
