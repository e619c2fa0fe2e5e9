import { describe, expect, it } from "vitest";
import { setDefinitions } from "../../src/sets/index.ts";
import { expectClose, PRECISIONS, ROUNDING } from "../support/expect.js";
import { addScaled, distance, dot, norm } from "../support/naive.js";
import { forSeeds, seeded } from "../support/random.js";
import { point, withSet } from "./bound.js";
import { places, sets } from "./twins.js";

it("has a twin for every kind of set", () => {
  const kinds = Object.values(sets).flatMap((make) => make(seeded(1), 6).made.kind ?? []);
  expect(new Set(kinds)).toEqual(new Set(Object.keys(setDefinitions)));
});

describe.each(Object.keys(sets))("%s", (name) => {
  /** `check` gets the bound set, its twin, its place, two points and a tolerance. */
  const forCases = (where, check) =>
    forSeeds(14, (random) => {
      const [unknowns, precision] = [random.pick([1, 2, 7, 12, 30, 45]), random.pick(PRECISIONS)];
      const place = places[where](random, unknowns);
      const twin = { convex: true, ...sets[name](random, place.length) };
      const [x, y] = [point(random, unknowns), point(random, unknowns)];
      const tolerance = 5 * ROUNDING[precision];
      return withSet(place.apply(twin.made), { unknowns, precision }, (set) => {
        expect(set.convex).toBe(twin.convex);
        expect(set.nonexpansive).toBe(twin.convex && !twin.isStep);
        if (set.nonexpansive)
          expect(distance(set.project(x), set.project(y))).toBeLessThanOrEqual(distance(x, y) + tolerance);
        const z = place.forward(x);
        const r = addScaled(twin.project(z), -1, z);
        if (!twin.isStep) expectClose(set.violation(x), norm(r), tolerance, 1);
        check({ set, twin, x, y, direction: place.adjoint(r), tolerance });
      });
    });

  it.each(["x", "a part of x"])(
    "on %s: equals its twin, is idempotent, and nonexpansive if convex",
    (where) =>
      forCases(where, ({ set, twin, x, y, direction, tolerance }) => {
        const once = set.project(x);
        expectClose(once, addScaled(x, 1, direction), tolerance, 1);
        let inside = set.project(y);
        // A subgradient projection is neither, but it fixes the points of the set and approaches each of them.
        for (let k = 0; twin.isStep && k < 300; k++) inside = set.project(inside);
        expectClose(set.project(inside), inside, tolerance, 1);
        expect(set.violation(inside)).toBeLessThan(10 * tolerance);
        if (twin.convex) {
          const angle = dot(addScaled(x, -1, once), addScaled(inside, -1, once));
          expect(angle).toBeLessThanOrEqual(10 * tolerance);
        } else expect(distance(x, once)).toBeLessThanOrEqual(distance(x, inside) + tolerance);
      }),
  );

  it.each(["Ax", "a part of Ax"])("on %s: takes a CQ step, nonexpansive if convex", (where) =>
    forCases(where, ({ set, twin, x, direction, tolerance }) => {
      const step = addScaled(set.project(x), -1, x);
      if (norm(direction) < 1e-3) return expect(norm(step)).toBeLessThan(1e-2);
      const gamma = dot(step, direction) / dot(direction, direction);
      expect(gamma).toBeGreaterThan(0);
      expectClose(addScaled(x, 1, step), addScaled(x, gamma, direction), tolerance, 1);
      if (!twin.isStep) expect(set.violation(set.project(x))).toBeLessThan(set.violation(x) + tolerance);
    }),
  );
});
