import type { Dataset } from "h5wasm";
import { DTYPES, type Dtype } from "../dtypes.js";

type Metadata = Dataset["metadata"];

/** HDF5's type classes. */
const INTEGER = 0;
const FLOAT = 1;
const STRING = 3;
const COMPOUND = 6;
const REFERENCE = 7;
const ENUM = 8;

export const isText = (metadata: Metadata): boolean => metadata.type === STRING;
export const isReference = (metadata: Metadata): boolean => metadata.type === REFERENCE;

/** h5py names the parts r and i, and MATLAB real and imag. */
export function isComplex({ type, compound_type }: Metadata): boolean {
  return type === COMPOUND && /^i(mag)?$/.test(compound_type?.members[1]?.name ?? "");
}

export function numberType({ type, size, signed }: Metadata): Dtype | undefined {
  if (type === FLOAT) return DTYPES[`f${size}`];
  return type === INTEGER || type === ENUM ? DTYPES[`${signed ? "i" : "u"}${size}`] : undefined;
}
