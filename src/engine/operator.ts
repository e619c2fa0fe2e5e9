import type { Rows } from "./rows.js";
import type { Vector } from "./vector.js";

/** What to take in place of each entry a, as in assembly/rows/open.ts. */
export const Entries = { plain: 0, absolute: 1, squared: 2, nonzero: 3 } as const;

/** Products with a whole matrix or scan, for vectors in their natural order. */
export class Operator {
  readonly rowCount: number;
  private readonly staged = new Map<Rows, Vector>();

  constructor(
    readonly parts: readonly Rows[],
    private readonly picked?: Map<Rows, Uint32Array>,
  ) {
    this.rowCount = parts.reduce((sum, rows) => sum + rows.count, 0);
  }

  /** The same products over these rows alone. The other entries of y mean nothing. */
  only(indices: Uint32Array): Operator {
    const lists = this.parts.map((rows): [Rows, Uint32Array] => {
      const own = indices.filter((row) => row >= rows.first && row < rows.first + rows.count).sort();
      const list = rows.engine.newU32(own.length);
      list.set(own.map((row) => row - rows.first));
      return [rows, list];
    });
    return new Operator(this.parts, new Map(lists));
  }

  /** y ← A x */
  forward(x: Vector, y: Vector, entries: number = Entries.plain): Vector {
    for (const rows of this.parts) {
      const { engine, count, source, first } = rows;
      const near = this.near(rows, y);
      const list = this.picked?.get(rows) ?? rows.naturalOrder;
      const args = [source, list.byteOffset, rows.lay([x], 0).address, near.address, entries];
      engine.split("forward", 0, list.length, 16, (rows.cost * list.length) / (count || 1), ...args);
      if (near !== y) y.array.set(near.array, first);
    }
    return y;
  }

  /** x ← Aᵀ y */
  adjoint(y: Vector, x: Vector, entries: number = Entries.plain): Vector {
    x.set(0);
    for (const rows of this.parts) {
      const { engine, count, source, first } = rows;
      const near = this.near(rows, y);
      if (near !== y) near.set(y.array.subarray(first, first + count));
      const laid = rows.lay([x], 0);
      const list = this.picked?.get(rows) ?? rows.naturalOrder;
      engine.call("adjoint", 0, list.length, source, list.byteOffset, laid.address, near.address, entries);
      rows.unlay(laid, [x]);
    }
    return x;
  }

  /** `y` itself, or room for a part's share of it in that part's memory. */
  private near(rows: Rows, y: Vector): Vector {
    if (this.parts.length === 1 && rows.engine === y.engine) return y;
    const staged = this.staged.get(rows) ?? rows.engine.vector(rows.count);
    this.staged.set(rows, staged);
    return staged;
  }
}
