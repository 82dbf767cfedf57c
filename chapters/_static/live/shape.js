// A function drawn by hand, and whether it is a covariance function.
scenes.shape = (board, s) => {
  board.hint("Drag the dots up and down to reshape the curve.");
  board.row();
  const [K, M, nu] = [s.knots.length, s.white.length, linspace(0, 0.5, 201)];
  const curve = board.panel({ title: "your function", x: [0, K], y: [-1.1, 1.1], xTicks: range(K + 1), yTicks: [-1, 0, 1], xLabel: "distance", square: 1.7 });
  const readout = board.readout(board.current);
  const power = board.panel({ title: "its spectral density", x: [0, 0.5], xTicks: [0, 0.25, 0.5], xLabel: "frequency", square: 1.7 });
  board.legend([["warm block strong", "negative variance, which no wave can have"]]);
  board.row();
  const field = board.panel({ title: "a field that has this covariance", x: [0, M - 1], y: [-4, 4], xTicks: ticks([0, M - 1], 20), yTicks: [-3, 0, 3], xLabel: "place", height: 230 });
  for (const k of range(K).slice(1)) curve.handle("Covariance", () => [k, s.knots[k]], (_, y) => (s.knots[k] = clamp(y, [-1, 1])));
  board.controls();
  return () => {
    const spectrum = (f) => 2 * dot(s.knots, range(K, (k) => Math.cos(2 * Math.PI * f * k))) - s.knots[0];
    const density = nu.map(spectrum);
    const least = Math.min(...density);
    const valid = least > -1e-9;
    curve.line([0, K], [0, 0], "thin");
    curve.line(range(K + 1), [...s.knots, 0], "blue");
    power.hold(density, [-1, 5]);
    power.band(nu, density.map((f) => Math.min(f, 0)), nu.map(() => 0), "warm strong");
    power.line([0, 0.5], [0, 0], "thin");
    power.line(nu, density, "blue");
    if (!valid) power.dots([nu[density.indexOf(least)]], [least], "warm", 5);
    // White noise, filtered with the root of the density.
    const roots = range(M, (j) => Math.sqrt(Math.max(0, spectrum(j / M))));
    const filter = range(M, (k) => dot(roots, range(M, (j) => Math.cos((2 * Math.PI * j * k) / M))) / M);
    const values = range(M, (i) => dot(filter, range(M, (k) => s.white[(i - k + M) % M])));
    if (valid) field.curve(range(M), values, "blue");
    else field.text(M / 2, 0, "There is none.");
    readout.textContent = valid
      ? "Valid on the line: no wave has a negative variance."
      : `Not a covariance function: the wave of frequency ${fixed(nu[density.indexOf(least)], 2)} would have a negative variance.`;
    return { density, valid, values };
  };
};
