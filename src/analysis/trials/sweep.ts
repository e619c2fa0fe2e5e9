// Runs of one problem under several settings, with the matrix packed once.

import { checkKeys, expectOption } from "../../core/checks.js";
import { refuseUnused } from "../../core/options.js";
import { loadFormatsIn } from "../../operators/deferred.js";
import { borrow } from "../../runtime/workspace.js";
import { loopOptionsOf } from "../../solver/loop.js";
import { optionsIn } from "../../solver/options.js";
import { CHECKPOINT_KEYS, resolve } from "../../solver/resolve.js";
import { Session } from "../../solver/session.js";
import { runAll } from "../../solver/solve.js";
import type { Result, Settings, SolveOptions } from "../../solver/types.js";

/**
 * The settings that one run of a sweep changes: of the method, the steps or the stopping, or the seed.
 * @example const trials: Trial[] = [{ stepRatio: 0.99 }, { stepRatio: 0.999, iterations: 5000 }];
 */
export type Trial = Partial<Omit<Settings, "precision" | "threads" | "history">>;

export const TRIAL_KEYS: readonly string[] = [
  ...optionsIn("method"),
  ...optionsIn("steps"),
  ...optionsIn("stopping"),
  "seed",
];

/** Lends `use` a function that runs a trial. */
export function withTrials<T>(
  options: SolveOptions,
  owner: string,
  use: (run: (trial: Trial) => Promise<Result>) => Promise<T>,
): Promise<T> {
  return borrow(Session.open(options, owner), (session) =>
    use(async (trial) => {
      session.configure(resolve({ ...options, ...trial }, 1, owner));
      const { signal, onIteration } = options;
      return (await runAll(session, [{}], loopOptionsOf(session, { signal, onIteration })))[0];
    }),
  );
}

/**
 * Solves one problem once for each trial, whose settings replace those of `options`. The matrix is packed once.
 * @example const results = await sweep({ constraints, objective }, [{ stepRatio: 0.99 }, { stepRatio: 0.999 }]);
 */
export async function sweep(options: SolveOptions, trials: readonly Trial[]): Promise<Result[]> {
  expectOption(Array.isArray(trials) && trials.length > 0, "the trials", "a list of at least one", trials);
  const loading = loadFormatsIn(options);
  if (loading) await loading;
  resolve(options, 1, "sweep");
  refuseUnused(options, CHECKPOINT_KEYS, "on a sweep. Leave it out.");
  for (const trial of trials) {
    checkKeys(trial, TRIAL_KEYS, "a trial");
    resolve({ ...options, ...trial }, 1, "sweep");
  }
  return withTrials(options, "sweep", async (run) => {
    const results: Result[] = [];
    for (const trial of trials) results.push(await run(trial));
    return results;
  });
}
