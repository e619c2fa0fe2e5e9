// Nesterov's momentum: each step starts from x_k + θ (x_k − x_{k−1}), θ = t / (t + 3). The count t goes back to 0
// whenever a step pulls against the motion, which finds the best θ without knowing the condition number
// (O'Donoghue and Candès, 2015).

import type { Vector } from "../../runtime/vector.js";
import type { Workspace } from "../../runtime/workspace.js";
import type { BlockPass } from "./block-steps.js";

const momentumState = (workspace: Workspace) => ({
  /** t */
  age: undefined as number | undefined,
  last: workspace.vector(),
  velocity: workspace.vector(),
});

/** `metric` is 1/D. Superiorization's steps count as part of the step, and so gather speed too. */
export function withMomentum(pass: BlockPass, metric: Vector | undefined): BlockPass {
  return (points, blocks, relaxation) => {
    for (const point of points) {
      const { age, last, velocity } = point.state(momentumState);
      if (age === undefined) last.copy(point.x);
      else point.x.add(1, velocity.scale(age / (age + 3)));
    }
    pass(points, blocks, relaxation);
    for (const point of points) {
      const own = point.state(momentumState);
      own.age =
        point.x.run("takeVelocity", point.x, own.last, own.velocity, metric)[0] < 0 ? 0 : (own.age ?? 0) + 1;
    }
  };
}
