// Seeded test data.

import fc from "fast-check";
import { uniformInt } from "pure-rand/distribution/uniformInt";
import { xoroshiro128plus } from "pure-rand/generator/xoroshiro128plus";
import { forward, range } from "./naive.js";

/** A source of numbers, vectors and matrices that depends on the seed alone. */
export function seeded(seed) {
  const generator = xoroshiro128plus(seed);
  generator.jump();
  const random = {
    /** Both ends included. */
    integer: (least, most) => uniformInt(generator, least, most),
    real: (low = -1, high = 1) => low + ((high - low) * (random.integer(0, 2 ** 30 - 1) + 0.5)) / 2 ** 30,
    chance: (share = 0.5) => random.real(0, 1) < share,
    pick: (list) => list[random.integer(0, list.length - 1)],
    vector: (length, low, high) => range(length).map(() => random.real(low, high)),
    /** Dense rows, in which about `density` of the entries are not 0. */
    matrix: (rows, columns, density = 1) =>
      range(rows).map(() => range(columns).map(() => (random.chance(density) ? random.real() : 0))),
    shuffled: (list) =>
      list
        .map((item) => [random.real(), item])
        .sort(([a], [b]) => a - b)
        .map(([, item]) => item),
    /** A consistent system: rows · solution = equals. */
    system(height, width, density) {
      const [rows, solution] = [random.matrix(height, width, density), random.vector(width)];
      return { rows, solution, equals: forward(rows, solution) };
    },
  };
  return random;
}

/** A property test: `check` is given a `seeded` source in each run, and a failure reports that seed. */
export const forSeeds = (numRuns, check) =>
  fc.assert(
    fc.asyncProperty(fc.noBias(fc.nat()), async (seed) => void (await check(seeded(seed)))),
    { numRuns, seed: 1, endOnFailure: true },
  );
