import type { Space } from "../engine/space.js";
import type { Vector } from "../engine/vector.js";

/**
 * The iterate of one problem, and all else that one iteration hands to the next. Whatever must outlast an
 * iteration lives in `numbers` and `vectors`, and nowhere else, so that these are a whole checkpoint.
 */
export class Point {
  readonly x: Vector;
  /** Σ ρ² over the constraints as the last iteration met them; NaN if the method does not know. */
  met = NaN;
  numbers: Record<string, number | undefined> = {};
  readonly vectors = new Map<string, Vector>();

  constructor(
    private readonly space: Space,
    /** Whose limits apply. */
    readonly problem: number,
  ) {
    this.x = this.vector("x");
  }

  /** A vector of this point's own, zeros at first. */
  vector(name: string, length?: number): Vector {
    const vector = this.vectors.get(name) ?? this.space.vector(length);
    this.vectors.set(name, vector);
    return vector;
  }

  forget(): void {
    this.numbers = {};
    this.met = NaN;
    for (const vector of this.vectors.values()) vector.set(0);
  }
}
