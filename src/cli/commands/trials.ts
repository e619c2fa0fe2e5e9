// solve's --tune and --sweep: several runs, of which the best is the result.

import { flagsOf, isBetter, type Search, searchSettings } from "../../analysis/trials/advice.js";
import { sweep, TRIAL_KEYS, type Trial } from "../../analysis/trials/sweep.js";
import { expectOption } from "../../core/checks.js";
import { FejerError } from "../../core/errors.js";
import { flagOf } from "../../core/options.js";
import { parseNumber } from "../../io/text/decimal.js";
import type { SolveOptions } from "../../solver/types.js";
import { world } from "../ranks.js";
import type { SystemFlags } from "../system.js";
import { interrupted, progressLine } from "../terminal.js";

export interface TrialFlags extends SystemFlags {
  tune?: boolean;
  sweep?: string[];
}

const MOST_TRIALS = 1000;

/** Every combination of the values in words like "step-ratio=0.99,0.999". */
function parseSweep(words: readonly string[]): Trial[] {
  let trials: Trial[] = [{}];
  for (const word of words) {
    const [, flag, list] = /^(?:--)?([\w-]+)=(.+)$/.exec(word) ?? [];
    const name = TRIAL_KEYS.find((key) => key === flag || flagOf(key) === `--${flag}`);
    const wanted = "like step-ratio=0.99,0.999, for a flag of the method, the steps or the stopping";
    expectOption(name !== undefined, "--sweep", wanted, word);
    if (name in trials[0])
      throw new FejerError("invalid-option", `--sweep names ${flag} twice. List all its values in one.`);
    const values = list.split(",").map((text) => text.trim());
    const parse = (text: string): unknown =>
      /^(true|false)$/.test(text) ? text === "true" : (parseNumber(text) ?? text);
    trials = trials.flatMap((trial) => values.map((text) => ({ ...trial, [name as string]: parse(text) })));
    expectOption(
      trials.length <= MOST_TRIALS,
      "the number of runs in --sweep",
      `at most ${MOST_TRIALS}`,
      trials.length,
    );
  }
  return trials;
}

/** Undefined without --tune and --sweep. */
export async function runTrials(problem: SolveOptions, flags: TrialFlags): Promise<Search | undefined> {
  if (!flags.tune && !flags.sweep) return undefined;
  const others = {
    sweep: flags.tune && flags.sweep,
    checkpoint: flags.checkpoint,
    resume: flags.resume,
    compare: flags.compare,
    mpi: world,
  };
  const [clash] = Object.entries(others).find(([, value]) => value) ?? [];
  if (clash)
    throw new FejerError(
      "invalid-option",
      `--${flags.tune ? "tune" : "sweep"} does not go with --${clash}. Leave one out.`,
    );
  const options = { ...problem, signal: interrupted(), onIteration: progressLine() };
  const sense = (problem.objective as { isMaximized?: boolean } | undefined)?.isMaximized ? -1 : 1;
  if (!flags.sweep) {
    if (!problem.objective)
      throw new FejerError("invalid-option", "--tune has no effect without --objective");
    return searchSettings(options, sense);
  }
  const settings = parseSweep(flags.sweep);
  const trials = (await sweep(options, settings)).map((result, i) => ({ settings: settings[i], result }));
  return {
    trials,
    best: trials.reduce((best, trial) => (isBetter(trial.result, best.result, sense) ? trial : best)),
  };
}

export const trialsJson = ({ trials, best }: Search): object[] =>
  trials.map(({ settings, result }) => {
    const { status, iterations, relativeResidual, objective, seconds } = result;
    return {
      flags: flagsOf(settings),
      settings,
      status,
      iterations,
      relativeResidual,
      objective,
      seconds,
      best: result === best.result,
    };
  });
