// A resumed run takes from its checkpoint every setting that the user left to a default. So defaults can change
// between releases, and saved runs still go on as they began.

import type { OptionDefinition } from "../../core/options.js";
import { optionTable } from "../options.js";
import type { SolveOptions } from "../types.js";
import { changedSetting, type Digests, type Fingerprint } from "./fingerprint.js";
import { decode } from "./format.js";

/** A checkpoint's fingerprint, and what messages call the checkpoint. */
export interface SavedRun extends Fingerprint {
  name: string;
}

// Symbols as keys survive a spread of the options, and are no options themselves.
const FITTED = Symbol.for("fejer.fitted");
const STOPS_EARLY = Symbol.for("fejer.stopsEarly");
const FORMER_LENGTH = Symbol.for("fejer.formerLength");
const SAVED = Symbol.for("fejer.saved");

type Marked = Partial<SolveOptions> & {
  [FITTED]?: Record<string, unknown>;
  [STOPS_EARLY]?: boolean;
  [FORMER_LENGTH]?: number;
  [SAVED]?: SavedRun;
};

/** Whether the user chose an option, and not a layer between the user and the solver. */
export const isGiven = (options: Marked, name: string): boolean =>
  ![undefined, options[FITTED]?.[name]].includes(options[name as keyof SolveOptions]);

/** Fills in what the user has not given. Every layer that chooses settings for the user does so through this. */
export function withDefaults<T extends Marked>(options: T, defaults: Marked): T {
  const fitted = Object.fromEntries(Object.entries(defaults).filter(([name]) => !isGiven(options, name)));
  const early = "iterations" in defaults && { [STOPS_EARLY]: true, [FORMER_LENGTH]: defaults[FORMER_LENGTH] };
  return { ...options, ...fitted, ...early, [FITTED]: { ...options[FITTED], ...fitted } };
}

/** To go among a layer's defaults: the iterations that it chose before checkpoints stated their run's length. */
export const formerLength = (iterations: number): Partial<SolveOptions> =>
  ({ [FORMER_LENGTH]: iterations }) as Marked;

/** The saved run's planned iterations. If it states none and its defaults differ from today's, it is from an earlier release. */
function lengthOf(saved: SavedRun, options: Marked): number | undefined {
  const isFormer = Object.entries(options[FITTED] ?? {}).some(
    ([key, now]) => (saved.settings[key] ?? now) !== now,
  );
  return saved.iterations ?? (isFormer ? options[FORMER_LENGTH] : undefined);
}

/** A layer that fits the number of iterations to its data regularizes by stopping, and expects no feasible point. */
export const stopsEarly = (options: Marked): boolean => options[STOPS_EARLY] === true;

/** The first release had no option `perturbation`. */
export const isFirstRelease = ({ settings }: Fingerprint): boolean => !("perturbation" in settings);

/** The run that these options resume, if any. */
export function savedRunOf(options: Marked, name = "the checkpoint"): SavedRun | undefined {
  if (options[SAVED] || !(options.resume instanceof Uint8Array)) return options[SAVED];
  const fingerprint = (decode(options.resume, name) as { fingerprint?: Fingerprint } | null)?.fingerprint;
  return fingerprint?.settings ? { ...fingerprint, name } : undefined;
}

/** For a caller that opens a session first, and gives the checkpoint's bytes to its loop. */
export const resuming = (options: SolveOptions, saved: SavedRun | undefined): SolveOptions =>
  saved ? ({ ...options, [SAVED]: saved } as SolveOptions) : options;

/** The options with the saved run's settings in place of all defaults. Refuses a given setting that differs. */
export function withSavedSettings(options: SolveOptions, saved: SavedRun): SolveOptions {
  const resumed: Record<string, unknown> = { ...options };
  const fitted: Record<string, unknown> = {};
  const length = lengthOf(saved, options);
  for (const [key, option] of Object.entries<OptionDefinition>(optionTable)) {
    const isPossible =
      option.group !== "steps" || options.objective !== undefined || isGiven(options, "perturbation");
    const was = saved.settings[key] ?? option.formerly ?? null;
    const now = resumed[key] as Digests[string];
    const isCapped = now !== undefined || options.timeLimit === undefined;
    if (key === "iterations" && length && isCapped && !isGiven(options, key)) fitted[key] = length;
    if (!(key in saved.settings || option.formerly)) continue;
    if (!isGiven(options, key) || (now === "auto" && option.fallback === now)) {
      // A switch that was off must stay off. A digest stands for a plan or a function, which no default is.
      const unset = option.group === "method" && option.accepts(false) ? false : undefined;
      fitted[key] = isPossible && was !== null && option.accepts(was) ? was : unset;
    } else if (isPossible && was !== null && Object(now) !== now && now !== was)
      throw changedSetting(saved.name, key, was, now);
  }
  return { ...resumed, ...fitted, [FITTED]: fitted } as unknown as SolveOptions;
}
