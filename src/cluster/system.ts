// One large system, solved by all ranks together.

import { checkKeys } from "../core/checks.js";
import { FejerError } from "../core/errors.js";
import { methods } from "../methods/index.js";
import { assemble } from "../methods/problem.js";
import type { CheckpointerOptions } from "../solver/checkpoint/checkpointer.js";
import { resuming, savedRunOf, withDefaults } from "../solver/checkpoint/defaults.js";
import { digestProblem, digestSettings, firstChange } from "../solver/checkpoint/fingerprint.js";
import { type LoopOptions, loopOptionsOf } from "../solver/loop.js";
import { ALL_KEYS, flatten, resolve, threadsFor } from "../solver/resolve.js";
import { Session } from "../solver/session.js";
import type { Resolved, RunOptions, SolveOptions, Status } from "../solver/types.js";
import { RankCommunicator } from "./communicator.js";
import { countSets } from "./partition.js";
import type { World } from "./world.js";

const STRING_METHODS = Object.entries(methods).flatMap(([name, { options }]) =>
  options.includes("strings") ? [name] : [],
);
/** When ranks reach different limits at once, the last of these is reported. */
const LIMITS: readonly (Status | undefined)[] = [undefined, "time-limit", "aborted", "iteration-limit"];
const MOST_THREADS = 8;

export const threadsOn = (world: World, { threads }: { threads?: number }): number =>
  threads ?? Math.min(MOST_THREADS, world.cores);

/** One string a rank. `auto` extrapolates, because the plain mean of more strings takes more iterations. */
function withStrings(options: SolveOptions, ranks: number): SolveOptions {
  const { method = "auto", weights } = options;
  if (method !== "auto" && !STRING_METHODS.includes(method as string)) return options;
  const sets = countSets(assemble(options.constraints, options.objective, options.x0));
  const strings = weights?.length ?? Math.max(1, Math.min(ranks, sets));
  return withDefaults(options, { strings, ...(method === "auto" && { extrapolate: true }) });
}

/** Whether the ranks share out the unknowns, and not the rows: those of an operator that can be cut into slabs. */
function hasSlabs(given: SolveOptions, owner: string): boolean {
  checkKeys(given, ALL_KEYS, owner);
  const { constraints, objective, x0 } = flatten(given);
  const { operators } = assemble(constraints, objective, x0);
  return operators.length === 1 && operators[0].slicing !== undefined;
}

function resolveShared(given: SolveOptions, ranks: number, owner: string): Resolved {
  const resolved = resolve(withStrings(flatten(given), ranks), 1, owner);
  const { method, noise, noiseRule } = resolved.settings;
  if (!STRING_METHODS.includes(method)) {
    const remedy = `Use auto, ${STRING_METHODS.join(", ")}, or a single process.`;
    throw new FejerError("invalid-option", `method ${method} has no strings to share among ranks. ${remedy}`);
  }
  if (noise === "auto") {
    const reason = "auto looks at the whole residual, and each rank has only a part";
    throw new FejerError("invalid-option", `noise must be a number across ranks: ${reason}`);
  }
  if (noiseRule === "monotone-error")
    throw new FejerError(
      "invalid-option",
      "noiseRule must be discrepancy across ranks: each has only a part of the residual",
    );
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
  const saved = world.broadcast(world.rank === 0 && options ? savedRunOf(options) : undefined);
  const bySlabs = hasSlabs(options, owner);
  const resolved = bySlabs
    ? resolve(resuming(options, saved), 1, owner)
    : resolveShared(resuming(options, saved), world.size, owner);
  const { problem, methodOptions, settings } = resolved;
  checkAlike(world, { ...resolved, settings: { ...methodOptions, ...settings } }, options.x0);
  if (bySlabs) {
    problem.group = world;
    settings.threads = Math.min(settings.threads, threadsOn(world, options));
    return Session.of(resolved, startedAt);
  }
  const communicator = new RankCommunicator(world, problem, methodOptions);
  const entries = await communicator.load();
  settings.threads = threadsFor(entries + problem.unknowns, threadsOn(world, options)).threads;
  problem.entries = world.exchange(entries).reduce((sum, [own]) => sum + own, 0);
  problem.communicator = communicator;
  const sums = communicator.largest(Number(hasCheckpoints)) ? communicator.sumRows() : [];
  const session = await Session.of(resolved, startedAt);
  for (const [matrix, sum] of sums) session.rowSums.set(matrix, sum);
  return session;
}

/** All ranks resume from rank 0's checkpoint, only rank 0 saves, and a limit or a signal on any stops all. */
export function sharedLoopOptions(
  world: World,
  session: Session,
  hooks: RunOptions & CheckpointerOptions,
): LoopOptions {
  const { resume, name } = world.broadcast({ resume: hooks.resume, name: hooks.name });
  // Slabs are gathered for a checkpoint or a progress report, so all ranks take part if one wants it.
  const [saves, reports] = [world.rank === 0 && hooks.onCheckpoint, hooks.onIteration].map((own) =>
    session.problem.group &&
    world
      .exchange(Number(Boolean(own)))
      .flat()
      .includes(1)
      ? (): void => {}
      : undefined,
  );
  const onCheckpoint = world.rank === 0 ? hooks.onCheckpoint : saves;
  const { onIteration = reports } = hooks;
  const agree = (limit: Status | undefined): Status | undefined =>
    LIMITS[Math.max(...world.exchange(LIMITS.indexOf(limit)).flat())];
  return {
    ...loopOptionsOf(session, { ...hooks, resume, name, onCheckpoint, onIteration } as CheckpointerOptions),
    agree,
  };
}
