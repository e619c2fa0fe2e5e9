// What kernels are passed, and how it becomes numbers. The types are those of assembly/pointers.ts.

import type { Heap } from "./heap.js";

/** A Vector, as kernels see it. */
export interface Reals {
  readonly address: number;
  readonly length: number;
}

/** Typed arrays must lie in the engine's own memory. */
export type Argument = number | boolean | undefined | { readonly address: number } | ArrayBufferView;

export function encode(argument: Argument): number {
  if (typeof argument !== "object") return Number(argument ?? 0);
  return "address" in argument ? argument.address : argument.byteOffset;
}

/** Generated for each unmanaged class of assembly/. */
export interface StructType<Fields> {
  bytes: number;
  write(view: DataView, fields: Fields, encodeField: typeof encode): void;
}

/** An instance of an unmanaged class. It starts as zeros. */
export class Struct<Fields> {
  readonly address: number;
  private readonly view: DataView;

  /** With `at`, it is laid over the start of those bytes. */
  constructor(
    heap: Heap,
    private readonly type: StructType<Fields>,
    at?: ArrayBufferView,
  ) {
    this.address = at?.byteOffset ?? heap.allocate(type.bytes);
    this.view = new DataView(heap.buffer, this.address, type.bytes);
  }

  write(fields: Fields): this {
    this.type.write(this.view, fields, encode);
    return this;
  }
}
