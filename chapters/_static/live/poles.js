// An autoregression of order two, steered by one of its poles.
scenes.poles = (board, s) => {
  board.hint("Drag the pole. Its mirror image follows, and the variance stays 1.");
  const [N, nu] = [s.white.length, linspace(0, 0.5, 129)];
  board.row("halves beside");
  const disc = board.panel({
    title: "the unit circle", x: [-1.05, 1.05], y: [-1.05, 1.05], xTicks: [-1, 0, 1], yTicks: [-1, 0, 1],
    xLabel: "real part", yLabel: "imaginary part", square: 1,
  });
  const readout = board.readout(board.current);
  board.legend([["warm dot", "pole"], ["warm ring", "its mirror image"], ["blue", "one realisation"], ["warm", "the process"]]);
  board.row("halves");
  const frequencies = { x: [0, 0.5], xTicks: [0, 0.25, 0.5], xLabel: "cycles per step" };
  const series = board.panel({ title: "a realisation", x: [0, N], y: [-4, 4], xTicks: [0, N / 2, N], yTicks: [-3, 0, 3], xLabel: "time (steps)" });
  const waves = board.panel({ ...frequencies, title: "size of its Fourier transform", y: [0, 80], yTicks: [0, 40, 80] });
  const lags = board.panel({ title: "autocovariance of the process", x: [0, 30], y: [-1.1, 1.1], xTicks: [0, 10, 20, 30], yTicks: [-1, 0, 1], xLabel: "lag (steps)" });
  const power = board.panel({ ...frequencies, title: "log₁₀ of its spectral density", y: [-4, 2], yTicks: [-4, -2, 0, 2] });
  disc.handle("Pole", () => s.pole, (x, y) => {
    const shrink = Math.min(1, 0.98 / Math.hypot(x, y));
    s.pole = [x * shrink, y * shrink];
  }, "warm");
  board.controls();
  board.button("Another realisation", () => (s.white = range(N, normal)));
  return () => {
    const radius = Math.hypot(...s.pole);
    const [a1, a2] = [2 * s.pole[0], -(radius ** 2)];
    const C = [1, a1 / (1 - a2)];
    while (C.length < 31) C.push(a1 * C.at(-1) + a2 * C.at(-2));
    const innovation = 1 - a1 * C[1] - a2 * C[2];
    const values = [s.white[0], C[1] * s.white[0] + Math.sqrt(1 - C[1] ** 2) * s.white[1]];
    for (const e of s.white.slice(2)) values.push(a1 * values.at(-1) + a2 * values.at(-2) + Math.sqrt(innovation) * e);
    const size = (terms, f) =>
      Math.hypot(...[Math.cos, Math.sin].map((wave) => dot(terms, range(terms.length, (k) => wave(2 * Math.PI * f * k)))));
    const transform = nu.map((f) => size(values, f));
    const density = nu.map((f) => innovation / size([1, -a1, -a2], f) ** 2);
    const arc = linspace(0, 2 * Math.PI, 121);
    disc.line(arc.map(Math.cos), arc.map(Math.sin), "thin");
    disc.line([-1, 1], [0, 0], "dashed");
    disc.line([s.pole[0], 0, s.pole[0]], [-s.pole[1], 0, s.pole[1]], "warm thin");
    disc.dots([s.pole[0]], [-s.pole[1]], "warm ring", 5);
    series.curve(range(N), values, "blue");
    waves.curve(nu, transform, "blue");
    lags.line([0, 30], [0, 0], "thin");
    lags.line(range(31), C, "warm thin");
    lags.dots(range(31), C, "warm", 2.5);
    power.curve(nu, density.map(Math.log10), "warm");
    readout.textContent = `Radius ${fixed(radius, 2)}, at ${fixed(Math.atan2(Math.abs(s.pole[1]), s.pole[0]) / (2 * Math.PI), 2)}
      cycles per step: α₁ = ${fixed(a1, 2)} and α₂ = ${fixed(a2, 2)}.`;
    return { values, transform, C, density };
  };
};
