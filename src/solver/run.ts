import type { Gap } from "../engine/vector.js";
import type { Point } from "../method/point.js";
import type { Scales } from "./scales.js";
import type { HistoryEntry, Status } from "./types.js";

/** A history that reaches this length drops every second entry. */
const LONGEST_HISTORY = 2000;

/** One problem on its way. What lasts from one iteration to the next is in `point` and `history`. */
export class Run {
  status: Status | undefined;
  history: HistoryEntry[] = [];
  /** The exact violations at the current point, if they have been worked out. */
  exact: Gap | undefined;
  /** Of the last iteration: how far it moved the point, and the sum of its superiorization steps. */
  moved = 0;
  taken = 0;

  constructor(
    readonly point: Point,
    readonly scales: Scales,
  ) {}

  get iterations(): number {
    return this.point.numbers.iterations ?? 0;
  }

  /** The sum of all superiorization steps so far. */
  get spent(): number {
    return this.point.numbers.spent ?? 0;
  }

  /** What `relativeResidual` is relative to. */
  get residualScale(): number {
    return this.point.numbers.residualScale ?? 1;
  }

  /** The residual: exact if known, and else as the last sweep met it. */
  get residual(): number {
    return Math.sqrt(this.exact?.squared ?? this.point.met);
  }

  get isDueInHistory(): boolean {
    return this.iterations % (this.point.numbers.historyStride ?? 1) === 0;
  }

  record(entry: HistoryEntry): void {
    this.history.push(entry);
    if (this.history.length < LONGEST_HISTORY) return;
    const stride = 2 * (this.point.numbers.historyStride ?? 1);
    this.point.numbers.historyStride = stride;
    this.history = this.history.filter(({ iteration }) => iteration % stride === 0);
  }
}
