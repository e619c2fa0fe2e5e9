// One large system, solved by all ranks together.

import { assemble } from "../method/problem.js";
import { checkKeys } from "../problem/checks.js";
import { FejerError } from "../problem/errors.js";
import { digestProblem, digestSettings, firstChange } from "../solver/checkpoint/fingerprint.js";
import type { KeeperOptions } from "../solver/checkpoint/keeper.js";
import { type Course, courseOf } from "../solver/drive.js";
import { ALL_KEYS, flatten, type Resolved, resolve, threadsFor } from "../solver/resolve.js";
import { Session } from "../solver/session.js";
import type { RunOptions, SolveOptions, Status } from "../solver/types.js";
import { countSets } from "./deal.js";
import { RankShare } from "./share.js";
import type { World } from "./world.js";

const STRING_METHODS = ["dsap", "carp", "arm"];
/** When ranks reach different limits at once, the last of these is reported. */
const LIMITS: readonly (Status | undefined)[] = [undefined, "time-limit", "aborted", "iteration-limit"];
const MOST_THREADS = 8;

export const threadsOn = (world: World, { threads }: { threads?: number }): number =>
  threads ?? Math.min(MOST_THREADS, world.cores);

/** One string a rank. `auto` extrapolates, because the plain mean of more strings takes more iterations. */
function withStrings(options: SolveOptions, ranks: number): SolveOptions {
  const { method = "auto", weights, extrapolate } = options;
  if (method !== "auto" && !STRING_METHODS.includes(method as string)) return options;
  const sets = countSets(assemble(options.constraints, options.objective, options.x0));
  const strings = options.strings ?? weights?.length ?? Math.max(1, Math.min(ranks, sets));
  return { ...options, strings, extrapolate: method === "auto" ? (extrapolate ?? true) : extrapolate };
}

function resolveShared(given: SolveOptions, ranks: number, owner: string): Resolved {
  checkKeys(given, ALL_KEYS, owner);
  const resolved = resolve(withStrings(flatten(given), ranks), 1, owner);
  const { method, noise } = resolved.settings;
  if (!STRING_METHODS.includes(method)) {
    const remedy = `Use auto, ${STRING_METHODS.join(", ")}, or a single process.`;
    throw new FejerError("invalid-option", `method ${method} has no strings to share among ranks. ${remedy}`);
  }
  if (noise === "auto") {
    const reason = "auto looks at the whole residual, and each rank has only a part";
    throw new FejerError("invalid-option", `noise must be a number across ranks: ${reason}`);
  }
  return resolved;
}

/** Ranks that read different files, or were given different options, would average nonsense. */
function checkAlike(world: World, { problem, settings }: Resolved, x0: SolveOptions["x0"] = 0): void {
  const unread = new Map(problem.linear.map(({ matrix }) => [matrix, 0]));
  const { iterations = null, tolerance } = settings;
  const own = {
    ...digestProblem(problem, [{ x0 }], unread),
    ...digestSettings(settings),
    iterations,
    tolerance,
  };
  const change = firstChange(world.broadcast(own), own);
  if (!change) return;
  const remedy = "Give every rank the same problem and options.";
  throw new FejerError("invalid-option", `the ranks differ in ${change}. ${remedy}`);
}

/** Packs this rank's rows. The fingerprint of a checkpoint takes a pass of its own over them. */
export async function openShared(
  world: World,
  options: SolveOptions,
  owner: string,
  hasCheckpoints: boolean,
): Promise<Session> {
  if (world.size === 1) return Session.open(options, owner);
  const startedAt = performance.now();
  const resolved = resolveShared(options, world.size, owner);
  const { problem, methodOptions, settings } = resolved;
  checkAlike(world, { ...resolved, settings: { ...methodOptions, ...settings } }, options.x0);
  const share = new RankShare(world, problem, methodOptions);
  const entries = await share.load();
  settings.threads = threadsFor(entries + problem.unknowns, threadsOn(world, options)).threads;
  problem.entries = world.exchange(entries).reduce((sum, [own]) => sum + own, 0);
  problem.share = share;
  const sums = share.largest(Number(hasCheckpoints)) ? share.sumRows() : [];
  const session = await Session.of(resolved, options.x0, startedAt);
  for (const [matrix, sum] of sums) session.rowSums.set(matrix, sum);
  return session;
}

/** All ranks resume from rank 0's checkpoint, only rank 0 saves, and a limit or a signal on any stops all. */
export function sharedCourse(world: World, session: Session, hooks: RunOptions & KeeperOptions): Course {
  const { resume, name } = world.broadcast({ resume: hooks.resume, name: hooks.name });
  const onCheckpoint = world.rank === 0 ? hooks.onCheckpoint : undefined;
  const agree = (limit: Status | undefined): Status | undefined =>
    LIMITS[Math.max(...world.exchange(LIMITS.indexOf(limit)).flat())];
  return { ...courseOf(session, { ...hooks, resume, name, onCheckpoint } as KeeperOptions), agree };
}
