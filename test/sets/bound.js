// Runs one set or objective by itself, on plain arrays.

import { Space } from "../../src/engine/space.ts";
import { defineObjective } from "../../src/objectives/index.ts";
import { defineSet } from "../../src/sets/index.ts";
import { violationOf } from "../../src/sets/types.ts";

async function inSpace({ threads = 1, ...options }, use) {
  const space = await Space.open({ threads, ...options });
  try {
    return use(space, space.vector());
  } finally {
    space.dispose();
  }
}

export const withSet = (made, options, use) =>
  inSpace(options, (space, x) => {
    const set = defineSet(made).bind(made, space);
    return use({
      ...set,
      project(values) {
        set.project(x.set(values));
        return Array.from(x.array);
      },
      violation: (values) => Math.sqrt(violationOf(set, x.set(values), space).squared),
    });
  });

export const withObjective = (made, options, use) =>
  inSpace(options, (space, x) => {
    const [phi, s] = [defineObjective(made).bind(made, space), space.vector()];
    return use({
      ...phi,
      value: (values) => phi.value(x.set(values)),
      subgradient(values) {
        const length = phi.subgradient(x.set(values), s);
        return { s: Array.from(s.array), length, paddedLength: s.norm() };
      },
    });
  });

/** A vector that f32 holds exactly. Half of them are coarse, and so full of ties and zeros. */
export function point(random, n) {
  const grid = random.pick([4, 4096]);
  return random.vector(n).map((value) => Math.round(value * grid) / grid + 0);
}
