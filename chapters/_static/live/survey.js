// Stations that read a known profile wherever the reader puts them.
scenes.survey = (board, s) => {
  const [places, truth] = s.truth, x = [0, places.at(-1)], t = linspace(...x, 241);
  const nearest = (p) => clamp(Math.round((p / x[1]) * (places.length - 1)), [0, places.length - 1]);
  board.hint("Drag a station along the line. Click to add one, and double-click to remove one.");
  board.legend([["warm dot", "station"], ["blue", "prediction"], ["blue block", "± 2 standard errors"], ["dashed", "truth"]]);
  board.row();
  const main = board.panel({ title: "anomaly − mean (mGal)", x, y: [-260, 260], xTicks: ticks(x, 50), yTicks: [-200, 0, 200], xLabel: "distance east (km)", height: 230 });
  const readout = board.readout();
  board.controls();
  const clearance = (p) => Math.min(...s.stations.map(([q]) => Math.abs(p - q)), 2 * p, 2 * (x[1] - p));
  main.stations(s.stations, 40, () => [places.reduce((a, b) => (clearance(b) > clearance(a) ? b : a)), 0], (p) => `${fixed(p, 0)} km`);
  return () => {
    for (const station of s.stations) station.splice(0, 2, places[nearest(station[0])], truth[nearest(station[0])]);
    const fit = collocation(s.stations.map(([p]) => p), hirvonen(s.variance, s.length), s.noise);
    const l = s.stations.map(([, value]) => value), guesses = t.map(fit.at);
    const edge = (k) => guesses.map((p) => dot(p.weights, l) + k * Math.sqrt(p.variance));
    main.band(t, edge(-2), edge(2), "blue");
    main.line(places, truth, "dashed");
    main.curve(t, edge(0), "blue");
    const checks = places.map(fit.at), misses = checks.map((p, i) => dot(p.weights, l) - truth[i]);
    const [actual, predicted] = [dot(misses, misses), checks.reduce((sum, p) => sum + p.variance, 0)].map((sum) => Math.sqrt(sum / places.length));
    readout.textContent = `With ${l.length} station${l.length > 1 ? "s" : ""}, the prediction typically misses the truth by
      ${fixed(actual, 0)} mGal. Without seeing the truth, it expects ${fixed(predicted, 0)}.`;
    return { actual, predicted };
  };
};
