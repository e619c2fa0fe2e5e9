import type { CompressedMatrix, TripletMatrix } from "../problem/matrix-types.js";
import type { Content } from "./content.js";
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
} & (
    | { readonly kind: "array"; read(selection: Selection): Promise<NumericArray> }
    // A format that can will leave out the rows that `held` marks 0.
    | { readonly kind: "sparse"; read(held?: Uint8Array): Promise<SparseMatrix> }
    | { readonly kind: "text"; read(): Promise<string> }
  );

/** Doubles that had to be parsed in order to open their file. */
export function memoryItem(name: string, { shape, data }: NdArray, place: string): Item {
  const read = async (selection: Selection): Promise<NumericArray> => {
    const part = extract(data, shape, selection, place);
    return part === data ? data.slice() : part;
  };
  return { name, kind: "array", shape, dtype: "float64", read };
}

/** Listed although it cannot be read, so that whoever asks for it learns why. */
export function refusedItem(name: string, shape: readonly number[], refusal: Error): Item {
  return { name, kind: "array", shape, dtype: "unknown", read: () => Promise.reject(refusal) };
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
}

export interface Writer {
  /** Why an array of this shape cannot be written, if it cannot. */
  objection?(shape: readonly number[]): string | undefined;
  encoder(shape: readonly number[]): Encoder;
}

/** A file format. To add one, write it in formats/ and name it in formats/index.ts. */
export interface Format {
  /** `DataFile.format` */
  readonly name: string;
  /** Lower case, with the dot. They decide only where no format knows the content. */
  readonly extensions: readonly string[];
  detect(head: Uint8Array): boolean;
  /** Reads no more than it needs to list the items. */
  open(content: Content): Promise<Archive>;
  readonly writer?: Writer;
}
