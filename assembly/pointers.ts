// What a kernel's pointers point to. All are plain addresses here. The build turns each into the TypeScript type
// that callers must pass (scripts/bindings.js). Compiled as a library, so these names are global.

/** Numbers in the build's precision: a Vector. */
export type Reals = usize;
/** A Uint32Array, a Float64Array, or any typed array, in WASM memory. */
export type Words = usize;
export type Doubles = usize;
export type Bytes = usize;
/** An unmanaged class, as the field of another. */
export type Pointer<_Class> = usize;
/** A pointer that is 0 where the caller gives undefined. */
export type Maybe<_Pointer> = usize;
/** As an argument: the address of a table of up to 64 pointers. A kernel may take one such. */
export type List<_Pointer> = usize;
/** As the last field of a class: up to 8 pointers, in place. */
export type Trailing<_Pointer> = usize;
