// Stations on a line: the prediction, random fields, and the function, matrix and weights behind them.

// Correlations at u correlation lengths. Each has fallen to one half at u = 1.
const SHAPES = {
  Hirvonen: (u) => 1 / (1 + u ** 2),
  Gaussian: (u) => 2 ** -(u ** 2),
  Matern: (u) => (1 + 1.6783469900166608 * u) * Math.exp(-1.6783469900166608 * u),
  Exponential: (u) => 2 ** -u,
};
const [POINTS, MOST_STATIONS, FIELDS] = [161, 16, 3];

// Fields about the mean along t. To pass one through the readings, add the prediction from what
// it would have missed them by, had it been read with the same noise.
function randomFields(s, t, x, covariance, weights) {
  const all = [...t, ...x], jitter = 1e-8 * s.variance;
  const { L } = cholesky(all.map((p, i) => all.map((q, j) => covariance(p, q) + (i === j ? jitter : 0))));
  const l = [...s.stations].sort((a, b) => a[0] - b[0]).map((p) => p[1]);
  return s.white.map((white) => {
    const field = L.map((row) => s.mean + dot(row, white));
    const misses = l.map((v, i) => v - field[POINTS + i] - s.noise * white[POINTS + MOST_STATIONS + i]);
    return t.map((_, i) => field[i] + (s.fields === "posterior" ? dot(weights[i], misses) : 0));
  });
}

// The entry of C that the pointer or the arrow keys have picked, as s.entry = [row, column].
function pickEntries(matrix, s) {
  const pick = (entry) => {
    s.entry = entry.map((i) => clamp(i, [0, s.stations.length - 1]));
    matrix.board.draw();
  };
  Object.assign(matrix.frame, { tabIndex: 0, role: "group", ariaLabel: "The matrix C. Pick an entry with the arrow keys." });
  for (const type of ["pointermove", "pointerdown"]) {
    matrix.frame.addEventListener(type, (event) => pick(matrix.place(event).reverse().map((v) => Math.floor(v * s.stations.length))));
  }
  const drop = () => {
    s.entry = undefined;
    matrix.board.draw();
  };
  matrix.frame.addEventListener("pointerleave", (event) => event.pointerType === "mouse" && drop());
  matrix.frame.addEventListener("blur", drop);
  matrix.onArrows(matrix.frame, ([right, up]) => pick(s.entry ? [s.entry[0] - up, s.entry[1] + right] : [0, 0]));
}

scenes.stations = (board, s) => {
  const draw = () => (s.white = range(FIELDS, () => range(POINTS + 2 * MOST_STATIONS, normal)));
  Object.assign(s, { shape: "Hirvonen", fields: "none" });
  draw();
  const t = linspace(...s.x, POINTS), reach = (s.x[1] - s.x[0]) / 2;
  const axes = { x: s.x, xTicks: ticks(s.x, s.ticks[0]), xLabel: "place (km)" };
  board.hint("Drag a station or the green target. Click to add a station, and double-click to remove one.");
  const legend = board.legend([["warm dot", "station"], ["green", "target"], ["blue", "prediction"],
    ["blue block", "± 2 standard errors"], ...(s.truth ? [["dashed", "truth"]] : []), ["pink", "random fields"]]);
  board.row();
  const main = board.panel({ ...axes, y: s.y, yTicks: ticks(s.y, s.ticks[1]), height: 230, snap: 1, title: "gravity (mGal)" });
  const readout = board.readout();
  board.controls();
  board.slider(s, "length", "length", "km", [2, 60]);
  board.slider(s, "noise", "noise", "mGal", [s.noise / 10, 8 * s.noise]);
  board.choice(s, "shape", "covariance function", {
    Hirvonen: "Hirvonen's", Gaussian: "Gaussian", Matern: "Matérn 3/2", Exponential: "exponential" });
  board.choice(s, "fields", "random fields", { none: "none", prior: "before readings", posterior: "given readings" });
  board.row("thirds");
  const matrix = board.panel({ title: "matrix C", xLabel: "stations, left to right", x: [0, 1], y: [1, 0], square: 1 });
  const shape = board.panel({ title: "covariance ÷ variance", x: [0, reach], y: [0, 1.05], xTicks: ticks([0, reach], s.ticks[0]), yTicks: [0, 0.5, 1], xLabel: "distance (km)", square: 1 });
  const bars = board.panel({ ...axes, xTicks: ticks(s.x, 2 * s.ticks[0]), title: "weights for the target", square: 1 });
  const explained = board.readout(board.current);
  board.controls();

  const target = [() => [s.target, 0.94 * s.y[0] + 0.06 * s.y[1]], (x) => (s.target = x)];
  const strip = main.frame.appendChild(element("div", { className: "strip" }));  // the green line is a handle too
  main.follow(strip, ...target);
  const widestGap = () => {
    const edges = [...s.x, ...s.stations.map((p) => p[0])].sort((a, b) => a - b);
    const gaps = edges.slice(1).map((edge, i) => edge - edges[i]), i = gaps.indexOf(Math.max(...gaps));
    const place = Math.round(edges[i] + gaps[i] / 2), truth = s.truth?.[0].findIndex((x) => x >= place);
    return [place, s.truth ? s.truth[1].at(truth) : s.mean];
  };
  main.stations(s.stations, MOST_STATIONS, widestGap, (x, y) => `${fixed(x, 0)} km, ${fixed(y, 0)} mGal`);
  main.handle("Target", ...target, "green", (x) => `${fixed(x, 0)} km`);
  const again = board.button("Other random fields", draw);
  pickEntries(matrix, s);

  function paintMatrix(C, sorted) {
    const n = C.length, span = (i) => [i / n, (i + 1) / n], r = linspace(0, reach, 101);
    C.forEach((row, i) => row.forEach((c, j) => {
      matrix.cell(span(j), span(i), "blue", (0.6 * c) / row[i]);
      if (n <= 4) matrix.text((j + 0.5) / n, (i + 0.5) / n, fixed(c, 0));
    }));
    shape.line(r, r.map((d) => SHAPES[s.shape](d / s.length)), "blue");
    explained.textContent = "C says how alike the readings are, pair by pair: the bluer, the more. Point at an entry to see its two stations.";
    if (!s.entry || Math.max(...s.entry) >= n) return;
    const [i, j] = s.entry, pair = [sorted[i], sorted[j]], apart = Math.abs(pair[0][0] - pair[1][0]);
    const [xs, ys] = [0, 1].map((axis) => pair.map((p) => p[axis]));
    matrix.cell(span(j), span(i), "picked");
    main.line(xs, ys, "");
    main.dots(xs, ys, "picked", 14);
    shape.dots([apart], [SHAPES[s.shape](apart / s.length)], "picked", 5);
    explained.textContent = i === j
      ? `Station ${i + 1} with itself: the variance of the field plus that of the noise, ${fixed(C[i][j], 0)} mGal².`
      : `Stations ${i + 1} and ${j + 1} are ${fixed(apart, 0)} km apart, so their covariance is ${fixed(C[i][j], 0)} mGal².`;
  }

  function paintWeights(x, weights) {
    bars.hold(weights, [-0.6, 1.2]);
    bars.line(s.x, [0, 0], "thin");
    bars.line([s.target, s.target], bars.y, "green thin");
    weights.forEach((w, i) => {
      bars.line([x[i], x[i]], [0, w], "warm bar");
      if (x.length <= 4) bars.text(x[i], w, fixed(w, 2), w < 0 ? -10 : 10);
    });
  }

  return () => {
    const sorted = [...s.stations].sort((a, b) => a[0] - b[0]);
    const [x, l] = [sorted.map((p) => p[0]), sorted.map((p) => p[1] - s.mean)];
    const covariance = (a, b) => s.variance * SHAPES[s.shape](Math.abs(a - b) / s.length);
    const fit = collocation(x, covariance, s.noise ** 2), before = s.fields === "prior";
    const predict = (p) => {
      const { weights, variance } = before ? { weights: x.map(() => 0), variance: s.variance } : fit.at(p);
      return { weights, value: s.mean + dot(weights, l), std: Math.sqrt(variance) };
    };
    const [curve, here] = [t.map(predict), predict(s.target)], edge = (k) => curve.map((p) => p.value + k * p.std);
    const fields = s.fields === "none" ? [] : randomFields(s, t, x, covariance, curve.map((p) => p.weights));
    main.band(t, edge(-2), edge(2), "blue");
    for (const field of fields) main.line(t, field, "pink thin");
    if (s.truth) main.line(...s.truth, "dashed");
    main.curve(t, edge(0), "blue");
    main.line([s.target, s.target], s.y, "green thin");
    main.dots([s.target], [here.value], "green", 4);
    strip.style.left = `${main.px(s.target)}px`;
    legend.lastChild.hidden = again.hidden = !fields.length;
    paintMatrix(fit.C, sorted);
    paintWeights(x, here.weights);

    const mean = (values) => values.reduce((a, b) => a + b) / values.length, checks = s.truth?.[0].map(predict);
    const score = checks && { width: 4 * mean(checks.map((p) => p.std)),
      share: mean(checks.map((p, i) => +(Math.abs(p.value - s.truth[1][i]) <= 2 * p.std))) };
    readout.textContent = `${before ? "Before the readings, at" : "At"} the target (${fixed(s.target, 0)} km):
      ${fixed(here.value, 1)} ± ${fixed(here.std, 1)} mGal, one standard error. ${score
      ? `The band is ${fixed(score.width, 0)} mGal wide on average, and holds ${fixed(100 * score.share, 0)}% of the truth.`
      : `The weights add up to ${fixed(x.length * mean(here.weights), 2)}.`}`;
    return { ...here, ...score, C: fit.C, fields };
  };
};
