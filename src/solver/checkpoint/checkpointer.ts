import { operatorOf } from "../../operators/index.js";
import type { Session } from "../session.js";
import type { CheckpointOptions, Status } from "../types.js";
import { isFirstRelease } from "./defaults.js";
import { checkFingerprint, foreign } from "./fingerprint.js";
import { encode } from "./format.js";
import {
  type Checkpoint,
  capture,
  fingerprintOf,
  readCheckpoint,
  restore,
  type StackPlace,
} from "./state.js";

export const DEFAULT_INTERVAL = 60;
/** At the default interval, a slow disk still gets no more than this share of the time. */
const SAVING_SHARE = 0.05;

const OTHER_DATA =
  "the checkpoint is from an earlier release, which cleaned scans differently, and its data or its start differ. The run goes on from it: if it is of another scan, start afresh";

export interface CheckpointerOptions extends CheckpointOptions {
  /** How messages call `resume`. */
  name?: string;
  stack?: StackPlace;
  /** Called once, when `resume` has been found to fit and before anything is saved. */
  onAccepted?: () => void;
}

const roleOf = (session: Session): "main" | "twin" =>
  session.superiorization && !session.isPerturbed ? "twin" : "main";

/** Restores and saves the runs from one list of starts, and their twins if those follow. */
export class Checkpointer {
  private content: Checkpoint | undefined;
  private tolerance = 0;
  /** The runs' statuses from the stopping rules alone. A run that only reached a limit must go on when resumed. */
  private statuses: (Status | undefined)[] = [];
  private isSaved = true;
  private dueAt = 0;

  constructor(private readonly options: CheckpointerOptions) {
    // A save after the first iteration shows early that saving works. Of a stack of slices, only the first group needs it.
    const { stack, checkpointInterval = DEFAULT_INTERVAL } = options;
    if (stack?.first) this.dueAt = performance.now() + 1000 * checkpointInterval;
  }

  /** Call it when the runs have been started. */
  begin(session: Session, tolerance = 0): void {
    this.tolerance = tolerance;
    if (!this.content) {
      this.content = this.open(session);
      this.options.onAccepted?.();
    }
    const batch = this.content[roleOf(session)];
    if (batch) restore(session, batch, tolerance);
  }

  async afterIteration(session: Session): Promise<void> {
    this.statuses = session.runs.map((run) => run.status);
    this.isSaved = false;
    // Processes that each hold some of x must all take part in saving it.
    const isDue = Float64Array.of(Number(performance.now() >= this.dueAt));
    session.workspace.partition?.group?.reduce(isDue, "max");
    if (isDue[0] && session.live.length > 0) await this.save(session);
  }

  /** Runs that did no iteration are not saved again. */
  async end(session: Session): Promise<void> {
    if (!this.isSaved) await this.save(session);
    const [content, role] = [this.content as Checkpoint, roleOf(session)];
    // The twins are about to use the same vectors.
    if (role === "main" && content.main && session.superiorization) {
      for (const { vectors } of content.main.runs)
        for (const name of Object.keys(vectors)) vectors[name] = vectors[name].slice();
    }
  }

  private open(session: Session): Checkpoint {
    const { resume, name = "the checkpoint", stack } = this.options;
    const fingerprint = fingerprintOf(session);
    if (!resume) return { fingerprint, stack };
    const saved = readCheckpoint(resume, name);
    // The first release cleaned and back-projected scans in other ways, so its runs may not know their data and start.
    const isScan = session.problem.linear.some(({ matrix }) => !operatorOf(matrix).stored);
    for (const part of isScan && isFirstRelease(saved.fingerprint) ? ["limits", "x0"] : []) {
      if (saved.fingerprint.problem[part] !== fingerprint.problem[part]) session.warnings.add(OTHER_DATA);
      saved.fingerprint.problem[part] = fingerprint.problem[part];
    }
    checkFingerprint(saved.fingerprint, fingerprint, name);
    if (stack && saved.stack && (stack.slices !== saved.stack.slices || stack.first !== saved.stack.first))
      throw foreign(name, `belongs to other slices: from ${saved.stack.first} on, of ${saved.stack.slices}`);
    return { fingerprint, stack, main: saved.main, twin: saved.twin };
  }

  private async save(session: Session): Promise<void> {
    const { onCheckpoint, checkpointInterval } = this.options;
    if (!onCheckpoint) return;
    const [content, startedAt] = [this.content as Checkpoint, performance.now()];
    content[roleOf(session)] = capture(session, this.tolerance, this.statuses);
    await onCheckpoint(encode(content));
    this.isSaved = true;
    const spared = Math.max(1000 * DEFAULT_INTERVAL, (performance.now() - startedAt) / SAVING_SHARE);
    this.dueAt = performance.now() + (checkpointInterval === undefined ? spared : 1000 * checkpointInterval);
  }
}

export const checkpointerFor = (options: CheckpointerOptions): Checkpointer | undefined =>
  options.resume || options.onCheckpoint ? new Checkpointer(options) : undefined;
