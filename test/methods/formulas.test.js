// MLEM, column action, the Ψ strategies and the monotone error rule, against their textbook formulas.
import { expect, it } from "vitest";
import { psnr } from "../../src/ct/index.js";
import { box, compare, linear, solve } from "../../src/index.js";
import { expectClose, expectRefusal, PRECISIONS, ROUNDING } from "../support/expect.js";
import { addScaled, adjoint, clamp, cut, dot, forward, norm, range } from "../support/naive.js";
import { exactly, headScan, systemFor } from "../support/problems.js";
import { forSeeds, seeded } from "../support/random.js";

it.each(PRECISIONS)("mlem and its ordered subsets, in %s", (precision) =>
  forSeeds(20, async (random) => {
    const { rows, equals } = systemFor("mlem", random, random.integer(4, 20), random.integer(1, 12), 0.6);
    const [b, blocks] = [equals.map((value) => value * random.real(0.5, 1.5)), random.integer(1, 4)];
    let x = rows[0].map(() => 1);
    for (const block of range(3).flatMap(() => cut(range(rows.length), blocks))) {
      const part = block.map((i) => rows[i]);
      const back = adjoint(
        part,
        block.map((i) => b[i] / dot(rows[i], x) || 0),
      );
      const sums = adjoint(
        part,
        block.map(() => 1),
      );
      x = x.map((value, j) => (sums[j] > 0 ? (value * back[j]) / sums[j] : value));
    }
    const result = await solve({
      constraints: [linear(rows, { equals: b })],
      method: "mlem",
      blocks,
      precision,
      ...exactly(3),
    });
    expectClose(result.x, x, ROUNDING[precision]);
  }),
);

it("superiorized mlem stays positive, and gives a better image", async () => {
  const { options, phantom } = await headScan(32, 10);
  const { x, twin } = await compare({
    ...options,
    constraints: options.constraints.slice(0, 1),
    method: "mlem",
    blocks: 5,
    ...exactly(100),
  });
  expect(Math.min(...x)).toBeGreaterThanOrEqual(0);
  expect(psnr(x, phantom)).toBeGreaterThan(psnr(twin.x, phantom) + 1);
});

it("mlem refuses what it cannot move", async () => {
  const run = (rows, x0) => solve({ constraints: [linear(rows, { equals: 1 })], method: "mlem", x0 });
  await expectRefusal(run([[1, -1]]), "invalid-option", "negative entries");
  await expectRefusal(run([[1, 1]], 0), "invalid-value", "x0");
});

it.each(PRECISIONS)("column action, in %s", (precision) =>
  forSeeds(20, async (random) => {
    const { rows, equals } = random.system(random.integer(3, 20), random.integer(1, 12), 0.6);
    const [relaxation, damping, [min, max]] = [
      random.pick([undefined, 1, 1.5]),
      random.pick([0, 0.1]),
      random.pick([
        [-Infinity, Infinity],
        [-0.25, 0.5],
      ]),
    ];
    const columns = rows[0].map((_, j) => rows.map((row) => row[j]));
    const extra = damping * Math.max(...columns.map((a) => dot(a, a)));
    const x = rows[0].map(() => 0);
    for (const j of range(3).flatMap(() => range(x.length))) {
      const gain =
        dot(columns[j], addScaled(equals, -1, forward(rows, x))) / (dot(columns[j], columns[j]) + extra);
      x[j] = clamp(x[j] + (relaxation ?? 0.25) * (gain || 0), min, max);
    }
    const constraints = [linear(rows, { equals }), box({ min, max })];
    const result = await solve({
      constraints,
      method: "column-action",
      relaxation,
      damping,
      precision,
      ...exactly(3),
    });
    expectClose(result.x, x, ROUNDING[precision], 1);
  }),
);

it("column action finds the least-squares point, and satisfies inequalities", async () => {
  const run = (limits) =>
    solve({
      constraints: [
        linear(
          [
            [1, 0],
            [1, 1],
            [1, 2],
          ],
          limits,
        ),
      ],
      method: "column-action",
    });
  expectClose((await run({ equals: [6, 0, 0] })).x, [5, -3], 1e-6);
  expect((await run({ lower: [1, 3, 4], upper: [2, Infinity, 5] })).status).toBe("converged");
});

// ζ₂ = 1/3, and ζ₃ is the positive root of 5y² − y − 1.
const ZETAS = [1 / 3, (1 + Math.sqrt(21)) / 10];
it.each([
  ["psi1", 1, 0],
  ["psi1mod", 2, 0],
  ["psi2", 1, 2],
  ["psi2mod", 1.5, 2],
])("%s", async (relaxationRule, factor, power) => {
  const scaled = [
    Math.SQRT2,
    Math.SQRT2,
    ...ZETAS.map((z, i) => (2 * factor * (1 - z)) / (1 - z ** (i + 2)) ** power),
  ];
  const { x, settings } = await solve({
    constraints: [
      linear(
        [
          [2, 0],
          [0, 1],
        ],
        { equals: [2, 1] },
      ),
    ],
    method: "landweber",
    relaxationRule,
    ...exactly(4),
  });
  const left = (eigenvalue) => scaled.reduce((error, step) => error * (1 - (step / 4) * eigenvalue), 1);
  expectClose(x, [1 - left(4), 1 - left(1)], 1e-9);
  expect(settings).not.toHaveProperty("relaxation");
});

it("the monotone error rule stops where its formula says, resumed or not", async () => {
  const random = seeded(4);
  const { rows, equals } = random.system(40, 12);
  const noise = random.vector(40, -0.05, 0.05);
  const b = addScaled(equals, 1, noise);
  const options = {
    constraints: [linear(rows, { equals: b })],
    method: "landweber",
    relaxation: 0.02,
    noise: norm(noise),
    noiseRule: "monotone-error",
  };
  let [x, r, k, isDone] = [rows[0].map(() => 0), b, 0, false];
  for (; !isDone; k++) {
    x = addScaled(x, 0.02, adjoint(rows, r));
    const next = addScaled(b, -1, forward(rows, x));
    isDone = dot(r, addScaled(r, 1, next)) / (2 * norm(r)) <= 1.02 * norm(noise);
    r = next;
  }
  expect(await solve(options)).toMatchObject({ status: "noise-level", iterations: k });
  const saved = [];
  await solve({ ...options, iterations: k - 1, onCheckpoint: (bytes) => saved.push(bytes) });
  expect(await solve({ ...options, resume: saved.at(-1) })).toMatchObject({
    status: "noise-level",
    iterations: k,
  });
  await expectRefusal(solve({ ...options, noise: "auto" }), "invalid-option", "noiseRule");
});
