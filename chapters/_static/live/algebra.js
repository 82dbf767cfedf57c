// The arithmetic of the figures that compute in the page. The tests hold it to lsclib.
const range = (n, f = (i) => i) => Array.from({ length: n }, (_, i) => f(i));
const linspace = (a, b, n) => range(n, (i) => a + ((b - a) * i) / (n - 1));
const dot = (a, b) => a.reduce((sum, v, i) => sum + v * b[i], 0);
const clamp = (v, [low, high]) => Math.min(high, Math.max(low, v));
const fixed = (v, digits) => (+v.toFixed(digits)).toFixed(digits).replace("-", "−");

// For a positive definite C: b => C⁻¹ b, and log det C.
function cholesky(C) {
  const L = [];
  C.forEach((row, i) => {
    L[i] = [];
    for (let j = 0; j <= i; j++) {
      const rest = row[j] - dot(L[i], L[j]);
      L[i].push(j < i ? rest / L[j][j] : Math.sqrt(rest));
    }
  });
  function solve(b) {
    const x = [];
    b.forEach((v, i) => x.push((v - dot(x, L[i])) / L[i][i]));
    for (let i = x.length - 1; i >= 0; i--) {
      x[i] /= L[i][i];
      for (let j = 0; j < i; j++) x[j] -= L[i][j] * x[i];
    }
    return x;
  }
  return { L, solve, logDet: L.reduce((sum, row, i) => sum + 2 * Math.log(row[i]), 0) };
}

// Collocation without a trend. `at(p)` gives the weights and the error variance at p.
function collocation(points, covariance, noise) {
  const C = points.map((p, i) => points.map((q, j) => covariance(p, q) + (i === j ? noise : 0)));
  const { solve, logDet } = cholesky(C);
  function at(p) {
    const c = points.map((q) => covariance(p, q));
    const weights = solve(c);
    return { weights, variance: Math.max(0, covariance(p, p) - dot(weights, c)) };
  }
  return { C, solve, logDet, at };
}

const hirvonen = (variance, length) => (a, b) => variance / (1 + ((a - b) / length) ** 2);
const normal = () => Math.sqrt(-2 * Math.log(1 - Math.random())) * Math.cos(2 * Math.PI * Math.random());
const ticks = ([low, high], step) =>
  range(Math.floor(high / step) - Math.ceil(low / step) + 1, (i) => (Math.ceil(low / step) + i) * step);

const scenes = {};
