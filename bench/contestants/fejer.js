// fejer through its public interface, on defaults: clipping after each row and stopping checks included.
import { inBuild } from "../builds.js";
import { expectClose, expectFit } from "../checks.js";
import { timed } from "../race.js";

const TEXTBOOK = { method: "kaczmarz", order: "cyclic", iterations: 1 };

/** From one iteration's end to another's, so that set-up and the final exact residual are left out. */
function msPerIteration({ history }) {
  const [first, last] = [history[0], history.at(-2)];
  return (1000 * (last.seconds - first.seconds)) / (last.iteration - first.iteration);
}

/** `problem` has b, and `afterOneSweep` unless the check is to be left out. */
export async function fejer(build, name, rows, problem, { iterations = 6, objective, max, ...options }) {
  const { box, createSolver, linear, solveBatch } = build.core;
  const { b, afterOneSweep } = problem;
  const equations = linear(inBuild(build, rows), { equals: b });
  const [solver, setUpMs] = await timed(() =>
    createSolver({
      constraints: [equations, box({ min: 0, max })],
      objective: inBuild(build, objective),
      ...options,
    }),
  );
  return {
    name,
    details: { setUpMs },
    async pass() {
      solver.reset();
      return msPerIteration(await solver.run({ iterations }));
    },
    async check() {
      if (!afterOneSweep) return;
      // The run that is timed has an order of its own, so it is checked by its fit.
      if (problem.scan) await expectFit(name, problem, solver.step(3).x);
      const { precision, threads } = options;
      const [{ x }] = await solveBatch({ constraints: [equations], ...TEXTBOOK, precision, threads }, [{}]);
      expectClose(name, x, afterOneSweep, precision);
    },
    close: () => solver.dispose(),
  };
}

/** Time for each slice. Slice i is the problem's own, scaled by i + 1. */
export function fejerSlices(build, name, rows, { b, afterOneSweep }, slices, options) {
  const { box, linear, solveBatch } = build.core;
  const batch = Array.from({ length: slices }, (_, i) => ({ equals: b.map((value) => value * (i + 1)) }));
  const equations = linear(inBuild(build, rows), { equals: b });
  return {
    name,
    async pass() {
      const results = await solveBatch(
        { constraints: [equations, box({ min: 0 })], iterations: 4, ...options },
        batch,
      );
      return msPerIteration(results[0]) / slices;
    },
    async check() {
      const results = await solveBatch({ constraints: [equations], ...options, ...TEXTBOOK }, batch);
      for (const [i, { x }] of results.entries()) {
        expectClose(
          name,
          x.map((value) => value / (i + 1)),
          afterOneSweep,
          options.precision,
        );
      }
    },
  };
}
