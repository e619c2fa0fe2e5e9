import type { IterateState } from "../methods/iterate-state.js";
import type { Gap } from "../runtime/vector.js";
import { stepState } from "./perturbations/schedule.js";
import { sizeOfUnknown } from "./stopping/balance.js";
import type { Scales } from "./stopping/scales.js";
import type { HistoryEntry, Status } from "./types.js";

/** A history that reaches this length drops every second entry. */
const LONGEST_HISTORY = 2000;

export const progressState = () => ({
  iterations: 0,
  /** The sum of all superiorization steps so far. */
  spent: 0,
  /** What `relativeResidual` is relative to. */
  residualScale: 1,
  historyStride: 1,
});

/** One problem on its way. What lasts from one iteration to the next is in `point` and `history`. */
export class Run {
  readonly progress: ReturnType<typeof progressState>;
  status: Status | undefined;
  history: HistoryEntry[] = [];
  /** The exact violations at the current point, if they have been worked out. */
  exact: Gap | undefined;
  /** Of the last iteration: how far it moved the point, and the sum of its superiorization steps. */
  moved = 0;
  taken = 0;
  private readonly sizeOfX0: number;

  constructor(
    readonly point: IterateState,
    readonly scales: Scales,
  ) {
    this.progress = point.state(progressState);
    this.sizeOfX0 = scales.atZero === 0 ? sizeOfUnknown(point.x) : 0;
  }

  get iterations(): number {
    return this.progress.iterations;
  }

  /** The size of an unknown at the start or after the first step, if the rows hold at 0, so that the run may end there. */
  get startSize(): number {
    const step = (this.point.state(stepState).stepScale ?? 0) / Math.sqrt(this.point.x.length);
    return this.scales.atZero === 0 ? Math.max(this.sizeOfX0, step) : 0;
  }

  /** The residual: exact if known, and else as the last sweep found it on its way. */
  get residual(): number {
    return Math.sqrt(this.exact?.squared ?? this.point.sweepResidual);
  }

  get isDueInHistory(): boolean {
    return this.iterations % this.progress.historyStride === 0;
  }

  record(entry: HistoryEntry): void {
    this.history.push(entry);
    if (this.history.length < LONGEST_HISTORY) return;
    const stride = 2 * this.progress.historyStride;
    this.progress.historyStride = stride;
    this.history = this.history.filter(({ iteration }) => iteration % stride === 0);
  }
}
