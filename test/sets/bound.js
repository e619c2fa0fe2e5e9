// Runs one set or objective by itself, on plain arrays.

import { defineObjective } from "../../src/objectives/index.ts";
import { Workspace } from "../../src/runtime/workspace.ts";
import { defineSet } from "../../src/sets/index.ts";
import { violationOf } from "../../src/sets/types.ts";

async function inSpace({ threads = 1, ...options }, use) {
  const workspace = await Workspace.open({ threads, ...options });
  try {
    return use(workspace, workspace.vector());
  } finally {
    workspace.dispose();
  }
}

export const withSet = (made, options, use) =>
  inSpace(options, (workspace, x) => {
    const set = defineSet(made).bind(made, workspace);
    return use({
      ...set,
      project(values) {
        set.project(x.set(values));
        return Array.from(x.array);
      },
      violation: (values) => Math.sqrt(violationOf(set, x.set(values), workspace).squared),
    });
  });

export const withObjective = (made, options, use) =>
  inSpace(options, (workspace, x) => {
    const [phi, s] = [defineObjective(made).bind(made, workspace), workspace.vector()];
    return use({
      ...phi,
      value: (values) => phi.value(x.set(values)),
      proximalStep(values, weight) {
        const length = phi.proximal.step(x.set(values), weight, s);
        return { s: Array.from(s.array), length, paddedLength: s.norm() };
      },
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
