import type { Engine } from "./engine.js";
import type { Bounds, Vector } from "./vector.js";

/** The rules of assembly/rows/step.ts. */
export const Rule = { project: 0, accumulate: 1, arm: 2, art3: 3, dual: 4 } as const;

/** How each row moves x. */
export interface RowAction {
  rule: number;
  relaxation: number;
  /** Added to every ‖a‖². */
  damping?: number;
  /** A factor for each row, in the rows' memory. */
  rowWeights?: Float64Array;
}

export interface PassFields extends RowAction {
  source: number;
  list: Uint32Array;
  /** Laid vectors: products are taken with `x`, and moves are added to `target`, or else to `x`. */
  x: Vector;
  target?: Vector;
  /** One number a row and problem, for rules that keep one. */
  rowState?: Float64Array;
  /** Laid bounds to clip to after each row. */
  box?: Bounds;
  /** One pair for each problem in the lanes. */
  limits: readonly { lower: Vector; upper: Vector }[];
}

/** The kernels' description of a pass over rows: the class Pass of assembly/rows/step.ts. */
export class Pass {
  readonly address: number;
  private readonly words: Uint32Array;
  private readonly numbers: Float64Array;

  constructor(engine: Engine) {
    this.address = engine.allocate(128);
    this.words = engine.u32(this.address, 32);
    this.numbers = engine.f64(this.address + 40, 4);
  }

  write(fields: PassFields): number {
    const { words, numbers } = this;
    const { x, box, limits } = fields;
    words[0] = fields.source;
    words[1] = fields.list.byteOffset;
    words[2] = x.address;
    words[3] = (fields.target ?? x).address;
    words[4] = fields.rule;
    words[5] = limits.length;
    words[6] = fields.rowWeights?.byteOffset ?? 0;
    words[7] = fields.rowState?.byteOffset ?? 0;
    numbers[0] = fields.relaxation;
    numbers[1] = fields.damping ?? 0;
    for (let lane = 0; lane < limits.length; lane++) {
      words[18 + 2 * lane] = limits[lane].lower.address;
      words[19 + 2 * lane] = limits[lane].upper.address;
    }
    return this.clipTo(box);
  }

  clipTo(box: Bounds | undefined): number {
    this.words[8] = box?.lower?.address ?? 0;
    this.words[9] = box?.upper?.address ?? 0;
    this.numbers[2] = box?.min ?? -Infinity;
    this.numbers[3] = box?.max ?? Infinity;
    return this.address;
  }
}
