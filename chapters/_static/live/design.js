// Place stations, and compare their error map with that of a greedy design.
scenes.design = (board, s) => {
  board.hint("Drag the stations. Click the map to add one, and double-click one to remove it.");
  const most = Math.sqrt(s.variance);
  board.scale("predicted error (mGal)", [0, most / 2, most]);
  board.row();
  const step = s.side / s.cells;
  const nodes = range(s.cells ** 2, (i) => [i % s.cells, Math.floor(i / s.cells)].map((k) => (k + 0.5) * step));
  const covariance = (p, q) => hirvonen(s.variance, s.length)(0, Math.hypot(p[0] - q[0], p[1] - q[1]));
  const axes = { x: [0, s.side], y: [0, s.side], xTicks: [0, s.side / 2, s.side], yTicks: [0, s.side / 2, s.side], xLabel: "km", square: 1 };
  const maps = [board.panel({ ...axes, title: "your stations" })], readout = board.readout(board.current);
  maps.push(board.panel({ ...axes, title: "the greedy design, in its order" }));
  const clearance = (p) => Math.min(...s.stations.map((q) => Math.hypot(p[0] - q[0], p[1] - q[1])), ...p, ...p.map((v) => s.side - v));
  const roomiest = () => nodes.reduce((a, b) => (clearance(b) > clearance(a) ? b : a));
  board.controls();
  maps[0].stations(s.stations, s.greedy.length, roomiest, (x, y) => `${fixed(x, 1)}, ${fixed(y, 1)} km`);
  return () => {
    const greedy = s.greedy.slice(0, s.stations.length);
    const [std, rival] = [s.stations, greedy].map((stations, which) => {
      const fit = collocation(stations, covariance, s.noise);
      const errors = nodes.map((p) => Math.sqrt(fit.at(p).variance));
      for (const [i, p] of nodes.entries()) {
        maps[which].cell(...p.map((v) => [v - step / 2, v + step / 2]), "blue", errors[i] / most);
      }
      return errors;
    });
    maps[1].dots(greedy.map((p) => p[0]), greedy.map((p) => p[1]), "warm", 6);
    for (const [i, [x, y]] of greedy.entries()) maps[1].text(x + step, y + step, i + 1);
    const [yours, theirs] = [std, rival].map((v) => Math.sqrt(dot(v, v) / v.length));
    readout.textContent = `With ${greedy.length} stations your predicted rms error is ${fixed(yours, 2)} mGal, and the
      greedy design's ${fixed(theirs, 2)}. ${yours < theirs - 0.005 ? "You beat it!" : ""}`;
    return { std, rival };
  };
};
