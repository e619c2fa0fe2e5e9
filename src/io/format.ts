import type { CompressedMatrix, TripletMatrix } from "../operators/matrix-types.js";
import type { Content } from "./content.js";
import type { LoadLibrary } from "./libraries.js";
import type { NdArray, NumericArray } from "./ndarray.js";
import { extract, type Selection } from "./selection.js";

/** One thing in a file. */
export interface Entry {
  /** Nested names are joined by "/". A format that holds one unnamed array calls it "data". */
  readonly name: string;
  readonly kind: "array" | "sparse" | "text";
  readonly shape: readonly number[];
  /** As stored, by NumPy's name: "float32", "uint16", … */
  readonly dtype: string;
}

export type AttributeValue = string | number | string[] | number[];

export type SparseMatrix = CompressedMatrix | TripletMatrix;

export const ONLY_ENTRY = "data";

/** An entry and the way to read it. Each call reads anew, and the caller owns the result. */
export type Item = Entry & {
  /** A piece of another item, such as a table's column: chosen unnamed only where nothing else fits. */
  readonly isPart?: boolean;
  /** Added to the refusal when the item's shape is not the one wanted. */
  readonly shapeHint?: string;
  /** The shape of the blocks that are compressed together, and so unpacked whole for any part of them. */
  readonly packing?: readonly number[];
  /** Where the values may not be what the file's author meant. */
  readonly warnings?: readonly string[];
  /** The same for the several names of one array. */
  readonly identity?: string;
  /** Why it cannot be read, where that is known already. */
  readonly refusal?: Error;
} & (
    | { readonly kind: "array"; read(selection: Selection): Promise<NumericArray> }
    // `held` has a 1 for each row that is wanted. A format may leave the other rows empty.
    | { readonly kind: "sparse"; read(held?: Uint8Array): Promise<SparseMatrix> }
    | { readonly kind: "text"; read(): Promise<string> }
  );

/** An item for values that are already in memory, because opening the file had to parse them. */
export function memoryItem(name: string, { shape, data }: NdArray, place: string): Item {
  const read = async (selection: Selection): Promise<NumericArray> => {
    const part = extract(data, shape, selection, place);
    return part === data ? data.slice() : part;
  };
  return { name, kind: "array", shape, dtype: "float64", read };
}

/** An item that is listed but cannot be read: reading it throws `refusal`, which says why. */
export function refusedItem(name: string, shape: readonly number[], refusal: Error): Item {
  return { name, kind: "array", shape, dtype: "unknown", refusal, read: () => Promise.reject(refusal) };
}

/** An opened file, as a format presents it. */
export interface Archive {
  readonly items: readonly Item[];
  attribute?(entry: string, name: string): AttributeValue | undefined;
  close?(): void;
}

/** Turns one array, given in consecutive runs of its values, into the bytes of a file. */
export interface Encoder {
  push(data: NumericArray): Iterable<Uint8Array>;
  end(): Iterable<Uint8Array>;
  /** After `end`: better bytes for the start of the file, where it can still be changed. */
  revisedStart?(): Uint8Array;
}

/** The size of an image's voxels, in millimetres. */
export interface Scale {
  /** Left out where the unit of length is not known. */
  readonly voxel?: number;
  /** From one slice to the next, if that is not `voxel`. */
  readonly slice?: number;
}

export interface Writer {
  /** Why an array of this shape cannot be written, if it cannot. */
  objection?(shape: readonly number[]): string | undefined;
  /** `scale` is given for an image to look at, and left out for other arrays. */
  encoder(shape: readonly number[], scale?: Scale): Encoder;
}

/** A file format. To add one, write it in formats/ and name it in formats/index.ts. */
export interface Format {
  /** `DataFile.format` */
  readonly name: string;
  /** Lower case, with the dot. They decide only where no format knows the content. */
  readonly extensions: readonly string[];
  detect(head: Uint8Array): boolean;
  /** Reads no more than it needs to list the items. `load` gives a large package, such as the HDF5 library. */
  open(content: Content, load: LoadLibrary): Promise<Archive>;
  readonly writer?: Writer;
}
