// The paper's three schemes with fixed steps, and nothing else. cutoff_core is the reference:
// its modules derive each scheme, and tests/explore holds these to it.

const G = 0.435866521508459;
const ROWS = [[G], [(1 - G) / 2, G], [-(6 * G * G - 16 * G + 1) / 4, (6 * G * G - 20 * G + 5) / 4, G]];
// A step of u' = −A u is u − dt (β₁W + β₂W² + β₃W³) A u, where W is one implicit solve.
const BETA3 = (ROWS[2][1] * ROWS[1][0]) / G;
const BETAS = [G, 1 - G - BETA3, BETA3];

export const lowest = (values) => values.reduce((a, b) => Math.min(a, b));
const largest = (values) => values.reduce((a, b) => Math.max(a, Math.abs(b)), 0);

/** Like Python's format(value, ".3e"). */
export const scientific = (value, digits) =>
  value.toExponential(digits).replace(/e(.)(\d)$/, (_, sign, digit) => `e${sign}0${digit}`);

/** Like Python's format(value, ".6g"). */
export function general(value, digits) {
  const rounded = Number(value.toPrecision(digits));
  const small = rounded !== 0 && (Math.abs(rounded) < 1e-4 || Math.abs(rounded) >= 10 ** digits);
  return small ? scientific(rounded) : String(rounded);
}

export function powerLaw(n, epsilon) {
  const f = n === 0.5 ? Math.sqrt : (u) => u ** n;
  return epsilon ? (u) => 1 / (1 / f(u) + epsilon / (u * u * u * u)) : f;
}

/**
 * The time loop, with cutoff at `delta` unless that is null. Yields a state for each of `times`,
 * and nothing between steps. A time that falls within a step is reached by a side step.
 */
export function* march({ initial, weights, step, needsPositive }, dt, delta, times, levels = []) {
  const cut = (raw) => (delta === null ? raw : raw.map((value) => Math.max(value, delta)));
  const start = cut(initial);
  const mass = weights.reduce((sum, w, k) => sum + w * start[k], 0);
  const history = { mass, added: 0, onsets: levels.map(() => null) };
  const state = (t, raw) => ({ t, raw, u: cut(raw), ...history, onsets: [...history.onsets] });
  let [raw, u, least, taken, shown] = [initial, start.slice(), lowest(initial), 0, 0];

  function* advance(length) {
    if (needsPositive && delta === null && least < 0) {
      if (taken * dt > shown + 1e-9 * dt) yield state(taken * dt, raw);
      throw new Error(
        `The run broke down after t = ${general(taken * dt, 6)}: the solution is negative (u = ` +
          `${general(least, 2)}), where the mobility is undefined. Turn cutoff on with delta=0.`,
      );
    }
    return step(u, taken * dt, length);
  }

  for (const t of times) {
    while ((taken + 1) * dt <= t + 1e-9 * dt) {
      raw = yield* advance(dt);
      taken++;
      least = Infinity;
      const floor = delta ?? -Infinity;
      for (let k = 0; k < u.length; k++) {
        if (raw[k] < least) least = raw[k];
        if (raw[k] < floor) history.added += weights[k] * (floor - raw[k]);
        u[k] = raw[k] < floor ? floor : raw[k];
      }
      history.onsets = history.onsets.map((on, k) => on ?? (least <= levels[k] ? taken * dt : null));
      if (taken % 8 === 0) yield;
    }
    const side = t - taken * dt;
    yield state(t, side > 1e-9 * dt ? yield* advance(side) : raw);
    shown = t;
  }
}

export const trapezoid = (J, h) => Float64Array.from({ length: J + 1 }, (_, k) => (k % J ? h : h / 2));

/** The film between two walls, by a pentadiagonal solve for the fluxes (film_banded.py). */
export function film1d(initial, h, mobility, limited) {
  const J = initial.length - 1;
  // Two entries of padding at each end spare the loops any tests.
  const [S, drive, flux, near, far, scale, curve] = Array.from({ length: 7 }, () => new Float64Array(J + 4));

  function step(u, _t, dt) {
    for (let k = 1; k < J; k++) curve[k] = u[k + 1] - u[k] - (u[k] - u[k - 1]);
    [curve[0], curve[J]] = [2 * (u[1] - u[0]), 2 * (u[J - 1] - u[J])];
    const c = (G * dt) / h ** 4;
    for (let k = 0; k < J; k++) {
      const third = curve[k + 1] - curve[k];
      const mean = 0.5 * (u[k] + u[k + 1]);
      S[k + 2] = Math.sqrt(mobility(limited ? Math.min(mean, 2 * u[third > 0 ? k : k + 1]) : mean));
      drive[k + 2] = (S[k + 2] * third * c) / G;
    }
    // L D Lᵀ of I + c S T² S. T² has the diagonals 6, −4 and 1, but 10 and −5 at a wall.
    for (let k = 2; k < J + 2; k++) {
      const second = c * S[k] * S[k - 2];
      const first = c * S[k] * S[k - 1] * (k === 3 || k === J + 1 ? -5 : -4) - second * near[k - 1];
      const own = 1 + c * S[k] * S[k] * (k === 2 || k === J + 1 ? 10 : 6);
      far[k] = second * scale[k - 2];
      near[k] = first * scale[k - 1];
      scale[k] = 1 / (own - second * far[k] - first * near[k]);
    }
    flux.fill(0);
    for (let stage = 2; stage >= 0; stage--) {
      for (let k = 2, a = 0, b = 0; k < J + 2; k++) {
        flux[k] += BETAS[stage] * drive[k] - far[k] * b - near[k] * a;
        b = a;
        a = flux[k];
      }
      for (let k = J + 1, a = 0, b = 0; k >= 2; k--) {
        flux[k] = flux[k] * scale[k] - far[k + 2] * b - near[k + 1] * a;
        b = a;
        a = flux[k];
      }
    }
    const next = new Float64Array(J + 1);
    for (let k = 0; k <= J; k++) {
      next[k] = u[k] - (k === 0 || k === J ? 2 : 1) * (S[k + 2] * flux[k + 2] - S[k + 1] * flux[k + 1]);
    }
    return next;
  }
  return { initial, weights: trapezoid(J, h), step, needsPositive: true };
}

const expansions = new Map();

/** Chebyshev coefficients on [0, top] of β₁W + β₂W² + β₃W³, with W = 1 / (1 + γz). */
function expansion(top) {
  if (!expansions.has(top)) {
    const n = 16 + Math.ceil(24 * Math.sqrt(G * top));
    const cosine = Float64Array.from({ length: 4 * n }, (_, k) => Math.cos((Math.PI * k) / (2 * n)));
    const coefficients = new Float64Array(n);
    for (let j = 0; j < n; j++) {
      const W = 1 / (1 + G * top * Math.cos((Math.PI * (j + 0.5)) / (2 * n)) ** 2);
      const value = (2 * W * (BETAS[0] + W * (BETAS[1] + W * BETAS[2]))) / n;
      for (let k = 0; k < n; k++) coefficients[k] += value * cosine[(k * (2 * j + 1)) % (4 * n)];
    }
    coefficients[0] /= 2;
    expansions.set(top, coefficients);
  }
  return expansions.get(top);
}

/** The film on a square with walls and J cells a side, by a Chebyshev series (film_stencil.py). */
export function film2d(initial, J, h, mobility) {
  const n = J + 1;
  const [w, eastward, northward] = Array.from({ length: 3 }, () => new Float64Array(n * n));
  // Each node's neighbours. Beyond a wall lies the mirror image.
  const [west, east, south, north] = [
    [-1, 0],
    [1, 0],
    [0, -1],
    [0, 1],
  ].map(([di, dj]) => {
    const fold = (i) => J - Math.abs(J - Math.abs(i));
    return Int32Array.from(w, (_, k) => fold(Math.floor(k / n) + di) * n + fold((k % n) + dj));
  });
  const [westward, southward] = [w.slice(), w.slice()];

  /** out ← scale h⁴ A v + shift v + c extra − out. */
  function apply(v, scale, shift, c, extra, out) {
    for (let k = 0; k < n * n; k++) {
      w[k] = v[west[k]] + v[east[k]] - 2 * v[k] + (v[south[k]] + v[north[k]] - 2 * v[k]);
    }
    for (let k = 0; k < n * n; k++) {
      const along = westward[k] * (w[west[k]] - w[k]) + eastward[k] * (w[east[k]] - w[k]);
      const across = southward[k] * (w[south[k]] - w[k]) + northward[k] * (w[north[k]] - w[k]);
      out[k] = scale * (along + across) + shift * v[k] + c * extra[k] - out[k];
    }
    return out;
  }

  function step(u, _t, dt) {
    for (let k = 0; k < n * n; k++) {
      westward[k] = mobility(0.5 * (u[k] + u[west[k]]));
      eastward[k] = mobility(0.5 * (u[k] + u[east[k]]));
      southward[k] = mobility(0.5 * (u[k] + u[south[k]]));
      northward[k] = mobility(0.5 * (u[k] + u[north[k]]));
    }
    const rate = dt / h ** 4;
    const drive = apply(u, rate, 0, 0, u, new Float64Array(n * n));
    const bound = 64 * rate * Math.max(largest(eastward), largest(northward));
    const top = 2 ** (Math.ceil(16 * Math.log2(Math.max(bound, 1e-3))) / 16);
    const [coefficients, allowed] = [expansion(top), (1e-12 * largest(u)) / largest(drive)];
    let terms = coefficients.length;
    for (let tail = 0; terms > 1; terms--) {
      tail += Math.abs(coefficients[terms - 1]);
      if (tail > allowed) break;
    }
    let [now, before] = [new Float64Array(n * n), new Float64Array(n * n)];
    for (let k = terms - 1; k >= 0; k--) {
      const twice = k ? 2 : 1; // Clenshaw's recurrence.
      [now, before] = [apply(now, (2 * twice * rate) / top, -twice, coefficients[k], drive, before), now];
    }
    return u.map((value, k) => value - now[k]);
  }
  const rule = trapezoid(J, h);
  const weights = w.map((_, k) => rule[Math.floor(k / n)] * rule[k % n]);
  return { initial, weights, step, needsPositive: true };
}

/** Σ a[i + k] b[j + k] for k < count, in four independent sums. */
function dot(a, i, b, j, count) {
  let [p, q, r, s, k] = [0, 0, 0, 0, 0];
  for (; k + 3 < count; k += 4) {
    p += a[i + k] * b[j + k];
    q += a[i + k + 1] * b[j + k + 1];
    r += a[i + k + 2] * b[j + k + 2];
    s += a[i + k + 3] * b[j + k + 3];
  }
  for (; k < count; k++) p += a[i + k] * b[j + k];
  return p + q + r + s;
}

/** Factor a symmetric positive definite band matrix, and return a function that solves in place. */
function cholesky(size, width, entry) {
  // Row i holds its columns from i − width to i. The transpose is kept too, for contiguous sums.
  const [L, U] = [0, 1].map(() => new Float64Array(size * (width + 1)));
  for (let i = 0; i < size; i++) {
    const first = Math.max(i - width, 0);
    for (let j = first; j <= i; j++) {
      const rest = entry(i, j) - dot(L, i * width + width + first, L, j * width + width + first, j - first);
      const value = i === j ? Math.sqrt(rest) : rest / L[j * width + width + j];
      L[i * width + width + j] = U[j * width + i] = value;
    }
  }
  return (x) => {
    for (let i = 0; i < size; i++) {
      const first = Math.max(i - width, 0);
      x[i] = (x[i] - dot(L, i * width + width + first, x, first, i - first)) / U[i * width + i];
    }
    for (let i = size - 1; i >= 0; i--) {
      x[i] = (x[i] - dot(U, i * width + i + 1, x, i + 1, Math.min(width, size - 1 - i))) / U[i * width + i];
    }
  };
}

/**
 * Nine-point diffusion on the unit square, for steps of one length. The boundary values and the
 * source are e⁻ᵗ times `initial` and `source`.
 */
export function diffusion(initial, source, J, [[along, mixed]], dt) {
  const [n, m] = [J + 1, J - 1];
  const weight = (di, dj) => J * J * (di && dj ? (di * dj * mixed) / 2 : di || dj ? along : -4 * along);
  const inside = Int32Array.from({ length: m * m }, (_, k) => (Math.floor(k / m) + 1) * n + (k % m) + 1);
  const rim = initial.slice();
  for (const k of inside) rim[k] = 0;
  const load = Float64Array.from(inside, (k) => source[k]);
  for (const di of [-1, 0, 1]) {
    for (const dj of [-1, 0, 1]) {
      for (let k = 0; k < m * m; k++) load[k] += weight(di, dj) * rim[inside[k] + di * n + dj];
    }
  }
  const solve = cholesky(m * m, m + 1, (i, j) => {
    const [di, dj] = [Math.floor(i / m) - Math.floor(j / m), (i % m) - (j % m)];
    return di > 1 || Math.abs(dj) > 1 ? 0 : Number(i === j) - G * dt * weight(di, dj);
  });

  function step(u, t) {
    const slopes = [];
    const [known, stage] = [load.slice(), load.slice()];
    for (const row of ROWS) {
      const decay = Math.exp(-(t + dt * row.reduce((a, b) => a + b)));
      for (let k = 0; k < m * m; k++) {
        known[k] = u[inside[k]];
        for (let j = 0; j < slopes.length; j++) known[k] += row[j] * slopes[j][k];
        stage[k] = known[k] + G * dt * decay * load[k];
      }
      solve(stage);
      slopes.push(stage.map((value, k) => (value - known[k]) / G));
    }
    const decay = Math.exp(-(t + dt));
    const next = rim.map((value) => decay * value);
    for (let k = 0; k < m * m; k++) next[inside[k]] = stage[k];
    return next;
  }
  const rule = trapezoid(J, 1 / J);
  return { initial, weights: initial.map((_, k) => rule[Math.floor(k / n)] * rule[k % n]), step };
}
