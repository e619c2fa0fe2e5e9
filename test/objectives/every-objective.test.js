import { describe, expect, it } from "vitest";
import { totalVariation } from "../../src/index.ts";
import { objectiveDefinitions } from "../../src/objectives/index.ts";
import { point, withObjective } from "../sets/bound.js";
import { objectives, places, variation } from "../sets/twins.js";
import { expectClose, PRECISIONS, ROUNDING } from "../support/expect.js";
import { addScaled, dot, norm } from "../support/naive.js";
import { forSeeds, seeded } from "../support/random.js";

it("has a twin for every kind of objective", () => {
  const kinds = Object.values(objectives).flatMap((make) => make(seeded(1), 6).made.kind ?? []);
  // These need not be convex, and have their twins in image.test.js.
  kinds.push("weighted-tv", "discrete-values");
  expect(new Set(kinds)).toEqual(new Set(Object.keys(objectiveDefinitions)));
});

describe.each(Object.keys(objectives))("%s", (name) => {
  it.each(Object.keys(places))("on %s: equals its twin, and obeys the subgradient inequality", (where) =>
    forSeeds(10, (random) => {
      const [unknowns, precision] = [random.pick([1, 2, 7, 12, 30, 36, 45]), random.pick(PRECISIONS)];
      const place = places[where](random, unknowns);
      const twin = objectives[name](random, place.length);
      const tolerance = 5 * ROUNDING[precision];
      return withObjective(place.apply(twin.made), { unknowns, precision }, (phi) => {
        expect(phi.convex).toBe(true);
        for (const x of [point(random, unknowns), point(random, unknowns), Array(unknowns).fill(0)]) {
          const [value, { s, length, paddedLength }] = [phi.value(x), phi.subgradient(x)];
          expectClose(value, twin.value(place.forward(x)), tolerance, 1);
          expectClose(s, place.adjoint(twin.subgradient(place.forward(x))), tolerance, 1);
          expectClose([length, paddedLength], [norm(s), norm(s)], tolerance);
          for (const reach of [1, 1 / 16, -1 / 256]) {
            const move = point(random, unknowns).map((entry) => reach * entry);
            const slack = tolerance * (1 + Math.abs(value) + length);
            expect(phi.value(addScaled(x, 1, move))).toBeGreaterThanOrEqual(value + dot(s, move) - slack);
          }
        }
      });
    }),
  );
});

it.each([{ shape: [13, 47, 45] }, { shape: [170, 163], anisotropic: true, huber: 0.25 }])(
  "total variation is the same when cut into pieces for threads: %j",
  (options) => {
    const unknowns = options.shape.reduce((a, b) => a * b);
    const [x, twin] = [point(seeded(2), unknowns), variation(options)];
    return withObjective(totalVariation(options), { unknowns, precision: "f64", threads: 2 }, (phi) => {
      expectClose(phi.value(x), twin.value(x));
      expectClose(phi.subgradient(x).s, twin.subgradient(x));
    });
  },
);
