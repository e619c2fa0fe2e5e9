import { Entries } from "../runtime/generated/bindings.js";
import { Vector } from "../runtime/vector.js";
import type { Workspace } from "../runtime/workspace.js";
import { type Applied, checkIndices } from "./applied.js";
import { allRows, type BoundOperator, type RowRange, rangeOf } from "./bound-operator.js";
import { bindMatrix } from "./index.js";
import { type Packing, packingByPlaces } from "./layout.js";
import { shapeOf } from "./matrix.js";

/** z = S A x for vectors in their natural order, where S picks entries. Either factor may be absent. */
export class LinearMap {
  /** For vectors like z. */
  readonly workspace: Workspace;
  private readonly parts: { operator: BoundOperator; range: RowRange; staged?: Vector }[] | undefined;
  private readonly picks: Packing | undefined;
  /** Room for all of Ax, when only a part of it is wanted. */
  private readonly whole: Vector | undefined;

  constructor({ matrix, indices }: Pick<Applied<unknown>, "matrix" | "indices">, workspace: Workspace) {
    const rows = matrix ? shapeOf(matrix)[0] : workspace.unknowns;
    this.workspace = workspace.resized(indices?.length ?? rows);
    this.parts =
      matrix &&
      bindMatrix(matrix, workspace).map((operator) => {
        const { firstRow, rowCount, rowsPerUnit, layout } = operator;
        const own = indices?.filter((row) => row >= firstRow && row < firstRow + rowCount).sort();
        const units = own
          ?.map((row) => Math.floor((row - firstRow) / rowsPerUnit))
          .filter((unit, i, all) => unit !== all[i - 1]);
        const staged =
          rowCount < rows || layout.engine !== workspace.engine
            ? new Vector(layout.engine, rowCount)
            : undefined;
        return { operator, range: units ? rangeOf(operator, units) : allRows(operator), staged };
      });
    if (!indices) return;
    if (matrix) this.whole = workspace.vector(rows);
    else checkIndices(indices, rows, "unknowns");
    this.picks = packingByPlaces(workspace.engine, rows, 1, (i) => indices[i]);
  }

  /** z ← S A x */
  forward(x: Vector, z: Vector, entries: Entries = Entries.PLAIN): Vector {
    const y = this.parts ? (this.whole ?? z) : x;
    for (const { operator, range, staged } of this.parts ?? []) {
      operator.forward(operator.layout.pack([x]), staged ?? y, range, entries);
      if (staged) y.array.set(staged.array, operator.firstRow);
    }
    this.picks?.move("collect", y, z, 0);
    return z;
  }

  /** x ← Aᵀ Sᵀ z */
  adjoint(z: Vector, x: Vector, entries: Entries = Entries.PLAIN): Vector {
    x.set(0);
    if (!this.parts) return this.put(z, x);
    const y = this.whole ? this.put(z, this.whole.set(0)) : z;
    for (const { operator, range, staged } of this.parts) {
      const { layout, firstRow, rowCount } = operator;
      const packed = layout.pack([x]);
      operator.adjoint(
        staged?.set(y.array.subarray(firstRow, firstRow + rowCount)) ?? y,
        packed,
        range,
        entries,
      );
      layout.unpack(packed, [x]);
    }
    return x;
  }

  /** The picked entries of `whole` ← z */
  put(z: Vector, whole: Vector): Vector {
    this.picks?.move("spread", whole, z, 0);
    return whole;
  }
}
