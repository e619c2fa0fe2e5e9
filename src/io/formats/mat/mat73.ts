import type { Dataset, Group } from "h5wasm";
import { type Item, refusedItem, type SparseMatrix } from "../../format.js";
import { fromColumnMajor, type NumericArray } from "../../ndarray.js";
import { COMPLEX, COPY_AGAIN, invalidFile, unsupported } from "../../refusals.js";
import { countsOf, type Selection, select } from "../../selection.js";
import type { Hdf5File } from "../hdf5/file.js";
import { isComplex, isReference, numberType } from "../hdf5/types.js";
import {
  CLASS_TYPES,
  cellName,
  charactersOf,
  fieldName,
  joinRows,
  MAX_NESTING,
  objectItem,
  sparseColumns,
} from "./values.js";

// Version 7.3 is HDF5 with every array's axes reversed. A struct or a sparse matrix is a group. A cell is a
// dataset of references, and so is each field of a struct array.
const MAX_ITEMS = 1_000_000;

const isDataset = (object: Group | Dataset): object is Dataset => "metadata" in object;
const shapeOf = (dataset: Dataset): number[] => (dataset.metadata.shape ?? []).toReversed();

class Listing {
  readonly items: Item[] = [];
  readonly #file: Hdf5File;
  readonly #name: string;
  #visited = 0;

  constructor(file: Hdf5File, name: string) {
    this.#file = file;
    this.#name = name;
  }

  add(object: Group | Dataset | undefined, name: string, depth: number): void {
    if (!object) throw invalidFile(this.#place(name), `it refers to nothing. ${COPY_AGAIN}`);
    if (depth > MAX_NESTING || ++this.#visited > MAX_ITEMS) {
      throw unsupported(
        this.#name,
        `it has over ${MAX_ITEMS} arrays, or nests them over ${MAX_NESTING} deep.`,
      );
    }
    const attribute = (key: string): unknown => this.#file.attribute(object.path, `MATLAB_${key}`);
    const kind = String(attribute("class") ?? "double");
    if (attribute("object_decode") !== undefined) this.items.push(objectItem(name, this.#place(name)));
    else if (!isDataset(object)) {
      const rows = attribute("sparse");
      if (rows === undefined) this.#addFields(object, name, depth);
      else this.items.push(this.#sparseItem(object, name, Number(rows), kind));
    } else if (attribute("empty")) this.#addEmpty(object, name, kind);
    else if (isReference(object.metadata)) {
      for (const [index, member] of this.#file.referenced(object).entries()) {
        this.add(member, cellName(name, index, shapeOf(object)), depth + 1);
      }
    } else
      this.items.push(kind === "char" ? this.#textItem(object, name) : this.#numericItem(object, name, kind));
  }

  #place(name: string): string {
    return `${this.#name}:${name}`;
  }

  #whole(dataset: Dataset | undefined): NumericArray {
    if (!dataset) return new Float64Array(0);
    return this.#file.numbers(dataset, select(dataset.metadata.shape ?? [], [], this.#name));
  }

  #addFields(group: Group, name: string, depth: number): void {
    for (const [field, child] of this.#file.children(group.path)) {
      const isArray =
        isDataset(child) && isReference(child.metadata) && !this.#file.attribute(child.path, "MATLAB_class");
      const [members, shape] = isArray ? [this.#file.referenced(child), shapeOf(child)] : [[child], [1]];
      for (const [index, member] of members.entries())
        this.add(member, fieldName(name, index, shape, field), depth + 1);
    }
  }

  /** An empty array stores its shape in place of values. */
  #addEmpty(dataset: Dataset, name: string, kind: string): void {
    if (kind === "cell" || kind === "struct") return;
    const stored = [...this.#whole(dataset)];
    const shape = stored.includes(0) ? stored : [0, 0];
    const { name: dtype, type } = CLASS_TYPES.get(kind) ?? { name: "float64", type: Float64Array };
    this.items.push(
      kind === "char"
        ? { name, kind: "text", shape: [], dtype: "str", read: async () => "" }
        : { name, kind: "array", shape, dtype, read: async () => new type(0) },
    );
  }

  #textItem(dataset: Dataset, name: string): Item {
    const read = async (): Promise<string> =>
      joinRows(charactersOf(this.#whole(dataset)), shapeOf(dataset)[0] ?? 1);
    return { name, kind: "text", shape: [], dtype: "str", read };
  }

  #numericItem(dataset: Dataset, name: string, kind: string): Item {
    const [shape, place] = [shapeOf(dataset), this.#place(name)];
    if (isComplex(dataset.metadata)) return refusedItem(name, shape, unsupported(place, COMPLEX));
    const dtype = kind === "logical" ? "bool" : (numberType(dataset.metadata)?.name ?? "unknown");
    const read = async (selection: Selection): Promise<NumericArray> =>
      fromColumnMajor(this.#file.numbers(dataset, selection.toReversed()), countsOf(selection), place);
    return { name, kind: "array", shape, dtype, read };
  }

  /** A matrix of zeros has column starts only. */
  #sparseItem(group: Group, name: string, rows: number, kind: string): Item {
    const children = this.#file.children(group.path);
    const [starts, indices, values] = ["jc", "ir", "data"].map((key) => {
      const child = children.get(key);
      return child && isDataset(child) ? child : undefined;
    });
    const place = this.#place(name);
    const shape = [rows, (starts?.metadata.total_size ?? 0) - 1];
    if (!shape.every((length) => Number.isSafeInteger(length) && length >= 0)) {
      throw invalidFile(place, `the sparse matrix has no valid size. ${COPY_AGAIN}`);
    }
    const read = async (): Promise<SparseMatrix> =>
      sparseColumns(shape, this.#whole(starts), this.#whole(indices), this.#whole(values), place);
    return { name, kind: "sparse", shape, dtype: kind === "logical" ? "bool" : "float64", read };
  }
}

export function listMat73(file: Hdf5File, name: string): Item[] {
  const listing = new Listing(file, name);
  // "#refs#" and "#subsystem#" hold what the variables refer to.
  for (const [key, child] of file.children("")) if (!key.startsWith("#")) listing.add(child, key, 0);
  return listing.items;
}
