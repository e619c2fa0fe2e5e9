import { type Applied, checkIndices } from "../problem/applied.js";
import type { Operator } from "./operator.js";
import type { Space } from "./space.js";
import type { Vector } from "./vector.js";

/** The linear map z = S A x, where S picks entries. Either factor may be absent. */
export class View {
  /** The length of z. */
  readonly rowCount: number;
  /** For vectors like z. */
  readonly space: Space;
  private readonly operator: Operator | undefined;
  private readonly places: Uint32Array | undefined;
  /** Room for all of Ax, when only a part of it is wanted. */
  private readonly whole: Vector | undefined;

  constructor({ matrix, indices }: Applied<unknown>, space: Space) {
    const operator = matrix && space.operator(matrix);
    this.rowCount = indices?.length ?? operator?.rowCount ?? space.unknowns;
    this.space = space.resized(this.rowCount);
    this.operator = indices ? operator?.only(indices) : operator;
    if (!indices) return;
    if (operator) this.whole = space.vector(operator.rowCount);
    else checkIndices(indices, space.unknowns, "unknowns");
    this.places = space.engine.newU32(indices.length);
    this.places.set(indices);
  }

  /** z ← S A x */
  forward(x: Vector, z: Vector): Vector {
    const product = this.operator?.forward(x, this.whole ?? z) ?? x;
    if (this.places) this.move("collect", product, z);
    return z;
  }

  /** x ← Aᵀ Sᵀ z */
  adjoint(z: Vector, x: Vector): Vector {
    if (!this.operator) return this.put(z, x.set(0));
    return this.operator.adjoint(this.whole ? this.put(z, this.whole) : z, x);
  }

  /** The picked entries of `whole` ← z */
  put(z: Vector, whole: Vector): Vector {
    this.move("spread", whole, z);
    return whole;
  }

  private move(kernel: "spread" | "collect", whole: Vector, z: Vector): void {
    const { engine, length } = z;
    const places = this.places?.byteOffset ?? 0;
    engine.split(kernel, 0, length, 64, length, whole.address, z.address, places, engine.bytes);
  }
}
