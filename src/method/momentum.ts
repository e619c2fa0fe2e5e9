// Nesterov's momentum: each step starts from x_k + θ (x_k − x_{k−1}), θ = t / (t + 3). The count t goes back to 0
// whenever a step pulls against the motion, which finds the best θ without knowing the condition number.

import type { Vector } from "../engine/vector.js";
import type { BlockPass } from "./block-steps.js";

/** `metric` is 1/D. Superiorization's steps count as part of the step's pull, and so gather speed too. */
export function withMomentum(pass: BlockPass, metric: Vector | undefined): BlockPass {
  return (points, blocks, relaxation) => {
    for (const point of points) {
      const { age } = point.numbers;
      const velocity = point.vector("velocity");
      if (age === undefined) point.vector("last").copy(point.x);
      else point.x.add(1, velocity.combine(age / (age + 3), velocity, 0, velocity));
    }
    pass(points, blocks, relaxation);
    for (const point of points) {
      const { x, numbers } = point;
      const addresses = [x, point.vector("last"), point.vector("velocity"), metric].map(
        (v) => v?.address ?? 0,
      );
      numbers.age = x.run("takeVelocity", ...addresses)[0] < 0 ? 0 : (numbers.age ?? 0) + 1;
    }
  };
}
