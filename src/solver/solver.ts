/// <reference lib="esnext.disposable" preserve="true" />

import { checkKeys, expectOption, isCount } from "../core/checks.js";
import { FejerError } from "../core/errors.js";
import { pick, refuseUnused } from "../core/options.js";
import type { RealArray } from "../runtime/engine.js";
import { checkpointerFor } from "./checkpoint/checkpointer.js";
import { encode } from "./checkpoint/format.js";
import { capture, fingerprintOf } from "./checkpoint/state.js";
import { advance, loopOptionsOf } from "./loop.js";
import { optionsIn } from "./options.js";
import { runWithPriorities } from "./priorities/index.js";
import { checkOptionValues, RUN_KEYS } from "./resolve.js";
import { entryOf, progressOf, resultOf } from "./result.js";
import { Session } from "./session.js";
import type { Progress, Result, RunOptions, SolveOptions, Start } from "./types.js";

/** A packed problem, kept for stepping, warm starts and new right-hand sides. */
export interface Solver extends Disposable {
  /** A copy of the current point. */
  readonly x: RealArray;
  /** Does so many iterations now, whatever the stopping options say. */
  step(iterations?: number): Progress;
  /** Goes on from the current point until it stops. `iterations` and `timeLimit` count from this call. */
  run(options?: RunOptions): Promise<Result>;
  /** Starts afresh from `x0`, and with new limits for the first linear constraint if any are given. */
  reset(start?: Start): void;
  /** The state as bytes, for the option `resume`. It may be called from `onIteration`. */
  checkpoint(): Uint8Array;
  /** Frees the memory and the threads. Calling it again does nothing. */
  dispose(): void;
}

/** Where the symbol is missing, compilers of `using` look for this one. */
const DISPOSE: typeof Symbol.dispose = Symbol.dispose ?? Symbol.for("Symbol.dispose");

/** Frees the threads of a solver that was dropped without `dispose`. */
const forgotten = new FinalizationRegistry<Session>((session) => session.dispose());

class PackedSolver implements Solver {
  private isRunning = false;
  private limits: Start = {};

  constructor(
    private readonly session: Session,
    /** What the user gave `createSolver`, with no defaults. */
    private readonly given: Pick<RunOptions, "signal" | "onIteration" | "iterations">,
    resume: Uint8Array | undefined,
  ) {
    session.start([{}]);
    checkpointerFor({ resume })?.begin(session);
    forgotten.register(this, session);
  }

  get x(): RealArray {
    this.session.checkOpen();
    return this.session.runs[0].point.x.toArray();
  }

  step(iterations = 1): Progress {
    const { session } = this;
    this.checkIdle();
    expectOption(isCount(iterations), "the number of iterations", "a whole number from 1 up", iterations);
    const [run] = session.runs;
    for (let i = 0; i < iterations; i++) advance(session, [run], { onIteration: this.given.onIteration });
    return progressOf(
      run,
      session,
      run.isDueInHistory ? run.history[run.history.length - 1] : entryOf(run, session),
    );
  }

  async run(options: RunOptions = {}): Promise<Result> {
    const { session } = this;
    this.checkIdle();
    checkKeys(options, RUN_KEYS, "run");
    checkOptionValues(options);
    const [run] = session.runs;
    const loop = { ...loopOptionsOf(session, this.given), ...pick(options, RUN_KEYS) };
    // As in `solve`, a time limit takes the place of the default number of iterations.
    if (options.timeLimit !== undefined) loop.iterations = options.iterations ?? this.given.iterations;
    const { iterations } = loop;
    session.startedAt = performance.now();
    session.earlierSeconds = 0;
    run.status = undefined;
    this.isRunning = true;
    try {
      await runWithPriorities(session, {
        ...loop,
        iterations: iterations === undefined ? undefined : run.iterations + iterations,
      });
    } finally {
      this.isRunning = false;
    }
    const result = resultOf(run, session, loop);
    const { iterations: _, ...settings } = result.settings;
    return { ...result, settings: { ...settings, ...pick(loop, optionsIn("stopping")) } };
  }

  reset(start: Start = {}): void {
    this.checkIdle();
    checkKeys(start, ["x0", "equals", "lower", "upper"], "reset");
    const given = pick(start, ["equals", "lower", "upper"]);
    const limits = Object.keys(given).length > 0 ? given : this.limits;
    this.session.start([{ ...limits, x0: start.x0 }]);
    this.limits = limits;
  }

  checkpoint(): Uint8Array {
    const { session } = this;
    session.checkOpen();
    return encode({ fingerprint: fingerprintOf(session), main: capture(session) });
  }

  dispose(): void {
    this.session.dispose();
  }

  [DISPOSE](): void {
    this.dispose();
  }

  private checkIdle(): void {
    this.session.checkOpen();
    if (this.isRunning)
      throw new FejerError("invalid-option", "this solver is running. Await run() first, or abort it.");
  }
}

/**
 * Packs a problem once, for stepping, warm starts and new limits.
 * @example using solver = await createSolver({ constraints }); solver.step(10);
 */
export async function createSolver(options: SolveOptions): Promise<Solver> {
  const session = await Session.open(options, "createSolver");
  try {
    const { signal, onIteration, iterations, resume } = options;
    refuseUnused(options, ["onCheckpoint"], "on a solver. Call its checkpoint().");
    return new PackedSolver(session, { signal, onIteration, iterations }, resume);
  } catch (error) {
    session.dispose();
    throw error;
  }
}
