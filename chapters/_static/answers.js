// Says whether a number is the answer to an exercise (see tools/answers.py).
function readNumber(text) {
  const parts = text.replaceAll("−", "-").replace(/%\s*$/, "").split("/").map((part) => part.trim());
  if (parts.length > 2 || !parts.every((part) => /^[-+]?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d+)?$/i.test(part))) return NaN;
  const [top, bottom = 1] = parts.map((part) => Number(part.replace(",", ".")));
  return top / bottom;
}

function verdict(text, value, tolerance) {
  const given = readNumber(text), near = (x, times = 1) => Math.abs(x - value) <= times * tolerance * (1 + 1e-9);
  if (!Number.isFinite(given)) return ["unread", "Type a number without its unit, such as 0.25, 1/4 or 2.5e-1."];
  if (near(given)) return ["right", "✓ Right."];
  if (/^[-−+]?[1-9]\d{0,2},\d{3}$/.test(text.trim())) return ["unread", "The comma was read as a decimal point. Leave out commas between thousands."];
  if (near(-given)) return ["wrong", "✗ Not yet: check the sign."];
  if (tolerance && near(given, 3)) return ["wrong", "✗ Close, but not close enough. Did you round too early?"];
  return ["wrong", "✗ Not yet."];
}

document.addEventListener("submit", (event) => {
  const form = event.target;
  if (!form.matches("form.answer")) return;
  event.preventDefault();
  const said = form.querySelector(".verdict"), { value, tolerance } = form.dataset;
  [said.dataset.kind, said.textContent] = verdict(form.querySelector("input").value, +value, +tolerance);
});

document.addEventListener("input", ({ target }) => target.closest("form.answer")?.querySelector(".verdict").replaceChildren());
