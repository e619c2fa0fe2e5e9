// What a checkpoint holds, and its way out of a session and back in.

import { isCount } from "../../core/checks.js";
import type { RealArray } from "../../runtime/engine.js";
import type { Run } from "../run.js";
import type { Session } from "../session.js";
import type { HistoryEntry, Status } from "../types.js";
import { digestProblem, digestSettings, type Fingerprint } from "./fingerprint.js";
import { damaged, decode } from "./format.js";

interface RunState {
  /** Only an end that the run came to by itself. A limit or a signal is no reason to stop again. */
  status?: Status;
  /** The `sweepResidual`. */
  met: number;
  moved: number;
  taken: number;
  numbers: Record<string, number | undefined>;
  vectors: Record<string, RealArray>;
  history: HistoryEntry[];
}

/** Runs that go in step. */
export interface Batch {
  seconds: number;
  /** The tolerance under which the runs got their statuses. */
  tolerance: number;
  runs: RunState[];
}

/** Where the runs lie in a stack of slices that is solved `group` at a time. */
export interface StackPlace {
  slices: number;
  group: number;
  first: number;
}

export interface Checkpoint {
  fingerprint: Fingerprint;
  main?: Batch;
  twin?: Batch;
  stack?: StackPlace;
}

/** The stored keys that differ from the names of the states' fields. The stored ones are for good. */
const STORED_KEYS = new Map([
  ["leftAt", "left at"],
  ["windowStart", "start of the window"],
  ["freshResidual", "freshMet"],
  ["lastResidual", "lastMet"],
  ["leastResidual", "leastMet"],
]);
const FIELD_NAMES = new Map([
  ...[...STORED_KEYS].map(([field, key]) => [key, field] as const),
  ["lastSigma", "longest"],
]);

export function fingerprintOf({ problem, starts, settings, rowSums, resolved }: Session): Fingerprint {
  return {
    problem: digestProblem(problem, starts, rowSums),
    settings: digestSettings(settings),
    iterations: resolved.defaultIterations,
  };
}

/** The vectors are the live ones: encode them before the next iteration. */
export function capture(session: Session, tolerance = 0, statuses: (Status | undefined)[] = []): Batch {
  const stateOf = ({ point, moved, taken, history }: Run, i: number): RunState => {
    const state: RunState = {
      status: statuses[i],
      met: point.sweepResidual,
      moved,
      taken,
      numbers: {},
      vectors: { x: point.numbersOf(point.x) },
      history,
    };
    for (const [field, value] of Object.entries(point.values()))
      Object.assign(typeof value === "object" ? state.vectors : state.numbers, {
        [STORED_KEYS.get(field) ?? field]: value,
      });
    return state;
  };
  return { seconds: session.seconds, tolerance, runs: session.runs.map(stateOf) };
}

/** For runs that have just been started. Under a tighter tolerance, those that had ended go on. */
export function restore(session: Session, batch: Batch, tolerance = 0): void {
  session.earlierSeconds = batch.seconds;
  for (const [i, { status, met, moved, taken, numbers, vectors, history }] of batch.runs.entries()) {
    const run = session.runs[i];
    Object.assign(run, { moved, taken, history: [...history], exact: undefined });
    run.status = tolerance < batch.tolerance ? undefined : status;
    const { x, ...others } = vectors;
    const values = Object.entries({ ...numbers, ...others }).map(([key, value]) => [
      FIELD_NAMES.get(key) ?? key,
      value,
    ]);
    run.point.reset(Object.fromEntries(values));
    run.point.x.set(x);
    run.point.sweepResidual = met;
  }
}

const isObject = (value: unknown): value is object => typeof value === "object" && value !== null;

function isWhole(batch: Batch | undefined, { problem }: Fingerprint): boolean {
  const isRun = (run: RunState): boolean =>
    isObject(run?.numbers) &&
    Array.isArray(run.history) &&
    run.vectors?.x?.length === problem.unknowns &&
    Object.values(run.vectors).every(ArrayBuffer.isView);
  if (batch === undefined) return true;
  return Array.isArray(batch?.runs) && batch.runs.length === problem.runs && batch.runs.every(isRun);
}

/** Keys that this version does not know are passed over. */
export function readCheckpoint(bytes: Uint8Array, name: string): Checkpoint {
  const content = decode(bytes, name) as Checkpoint;
  const { fingerprint, main, twin, stack } = content ?? {};
  const isSound =
    isObject(fingerprint?.problem) &&
    isObject(fingerprint.settings) &&
    isWhole(main, fingerprint) &&
    isWhole(twin, fingerprint) &&
    (stack === undefined || (isCount(stack?.slices) && isCount(stack.group)));
  if (isSound) return content;
  throw damaged(name, "a part of the state is missing");
}
