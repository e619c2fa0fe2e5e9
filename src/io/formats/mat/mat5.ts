import { viewOf } from "../../../core/bytes.js";
import { type Item, refusedItem, type SparseMatrix } from "../../format.js";
import { inflatedChunks, inflatedSource } from "../../inflate.js";
import { converted, elementCount, formatShape, MAX_AXES, type NumericArray } from "../../ndarray.js";
import { COMPLEX, unsupported } from "../../refusals.js";
import type { Selection } from "../../selection.js";
import { type ByteSource, chunksOf } from "../../source.js";
import { DTYPES, type Dtype, readRawColumnMajor } from "../dtypes.js";
import { COMPRESSED, type Element, Elements, UTF8 } from "./mat5-elements.js";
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

// After the header come the variables. Each is an array element, perhaps compressed, made of its flags, its
// shape, its name, and then what its class needs.
const HEADER_BYTES = 128;
const CELL = 1;
const STRUCT = 2;
const OBJECT = 3;
const CHAR = 4;
const SPARSE = 5;
const DOUBLE = 6;
const UINT64 = 15;
const OPAQUE = 17;
const COMPLEX_FLAG = 0x800;
const LOGICAL_FLAG = 0x200;
const MAX_NAME_BYTES = 4096;

const NUMERIC_CLASSES = [...CLASS_TYPES.values()];
const nameOf = (bytes: Uint8Array): string => new TextDecoder().decode(bytes).split("\0")[0];

interface Variable {
  readonly name: string;
  readonly shape: number[];
  readonly flags: number;
  /** The elements after the array's name, which hold its values. */
  readonly parts: Elements;
}

/** MATLAB stores doubles that happen to be small integers in a narrower type. */
async function numericItem({ name, shape, flags, parts }: Variable): Promise<Item> {
  const dtype = (flags & LOGICAL_FLAG ? DTYPES.b1 : NUMERIC_CLASSES[(flags & 255) - DOUBLE]) as Dtype;
  const raw = parts.raw(await parts.next());
  if (raw.shape[0] !== elementCount(shape)) {
    throw parts.damaged(`${formatShape(shape)} values are promised and ${raw.shape[0]} stored`);
  }
  const read = async (selection: Selection): Promise<NumericArray> =>
    converted(await readRawColumnMajor({ ...raw, shape }, selection, parts.place), dtype.type, parts.place);
  return { name, kind: "array", shape, dtype: dtype.name, read };
}

async function textItem({ name, shape, parts }: Variable): Promise<Item> {
  const element = parts.isDone ? undefined : await parts.next();
  const read = async (): Promise<string> => {
    if (!element) return "";
    const characters =
      element.type === UTF8
        ? [...new TextDecoder().decode(await parts.bytes(element))]
        : charactersOf(await parts.numbers(element));
    return joinRows(characters, shape[0]);
  };
  return { name, kind: "text", shape: [], dtype: "str", read };
}

function sparseItem({ name, shape, flags, parts }: Variable): Item {
  if (shape.length !== 2) throw parts.damaged(`a sparse matrix has ${shape.length} axes`);
  let found: Promise<Element[]> | undefined;
  const read = async (): Promise<SparseMatrix> => {
    found ??= (async () => [await parts.next(), await parts.next(), await parts.next()])();
    const [rowPart, startPart, valuePart] = await found;
    const [rows, starts] = [await parts.numbers(rowPart), await parts.numbers(startPart)];
    // MATLAB labels a logical matrix's values as doubles, but stores a byte for each.
    const isBytes = flags & LOGICAL_FLAG && valuePart.size <= rows.length;
    const values = await (isBytes ? parts.bytes(valuePart) : parts.numbers(valuePart));
    return sparseColumns(shape, starts, rows, values, parts.place);
  };
  return { name, kind: "sparse", shape, dtype: flags & LOGICAL_FLAG ? "bool" : "float64", read };
}

async function fieldNames(parts: Elements): Promise<string[]> {
  const [length] = await parts.numbers(await parts.next());
  const bytes = await parts.bytes(await parts.next());
  if (bytes.length === 0) return [];
  if (!(Number.isInteger(length) && length > 0)) throw parts.damaged("a struct's field names have no length");
  const count = Math.floor(bytes.length / length);
  return Array.from({ length: count }, (_, i) => nameOf(bytes.subarray(i * length, (i + 1) * length)));
}

class Listing {
  readonly items: Item[] = [];
  readonly #file: string;

  constructor(file: string) {
    this.#file = file;
  }

  /** Lists the next array of `elements`. Only a variable has a name of its own. */
  async add(
    elements: Elements,
    element: Element,
    givenName: string | undefined,
    depth: number,
  ): Promise<void> {
    if (depth > MAX_NESTING)
      throw unsupported(this.#file, `structs or cells are nested over ${MAX_NESTING} deep.`);
    if (element.size === 0 && givenName !== undefined) {
      const read = async (): Promise<NumericArray> => new Float64Array(0);
      this.items.push({ name: givenName, kind: "array", shape: [0, 0], dtype: "float64", read });
      return;
    }
    const variable = await this.#readHead(elements, element, givenName);
    const { name, shape, flags, parts } = variable;
    const kind = flags & 255;
    // The variable without a name is MATLAB's own store of the objects in the file.
    if (name === "") return;
    if (kind === CELL || kind === STRUCT || kind === OBJECT) await this.#addMembers(variable, depth);
    else if (flags & COMPLEX_FLAG)
      this.items.push(refusedItem(name, shape, unsupported(parts.place, COMPLEX)));
    else if (kind === CHAR) this.items.push(await textItem(variable));
    else if (kind === SPARSE) this.items.push(sparseItem(variable));
    else if (kind >= DOUBLE && kind <= UINT64) this.items.push(await numericItem(variable));
    else this.items.push(objectItem(name, parts.place));
  }

  async #readHead(elements: Elements, element: Element, givenName: string | undefined): Promise<Variable> {
    const head = elements.inside(
      element,
      givenName === undefined ? this.#file : `${this.#file}:${givenName}`,
    );
    const short = async (limit: number): Promise<Element> => {
      const part = await head.next();
      if (part.size > limit) throw head.damaged("an array's description is too long");
      return part;
    };
    const [flags = 0] = await head.numbers(await short(8));
    const shape = (flags & 255) === OPAQUE ? [1, 1] : [...(await head.numbers(await short(4 * MAX_AXES)))];
    if (shape.length < 2 || !shape.every((length) => Number.isSafeInteger(length) && length >= 0)) {
      throw head.damaged(`an array has the shape ${shape.join(" × ")}`);
    }
    const ownName = nameOf(await head.bytes(await short(MAX_NAME_BYTES)));
    const name = givenName ?? ownName;
    return { name, shape, flags, parts: head.rest(`${this.#file}:${name}`) };
  }

  async #addMembers({ name, shape, flags, parts }: Variable, depth: number): Promise<void> {
    // An object of the old kind is a struct with a class name.
    if ((flags & 255) === OBJECT) await parts.next();
    const fields = (flags & 255) === CELL ? undefined : await fieldNames(parts);
    const count = fields?.length === 0 ? 0 : elementCount(shape);
    for (let index = 0; index < count; index++) {
      const names = fields?.map((field) => fieldName(name, index, shape, field)) ?? [
        cellName(name, index, shape),
      ];
      for (const member of names) await this.add(parts, await parts.next(), member, depth + 1);
    }
  }
}

async function unpacked(elements: Elements, element: Element): Promise<Elements> {
  const { place, bigEndian } = elements;
  const unpack = (): AsyncIterable<Uint8Array> =>
    inflatedChunks(chunksOf(elements.data(element)), "deflate", place);
  const sizeOf = (head: Uint8Array): number =>
    head.length < 8 ? 8 : 8 + viewOf(head).getUint32(4, !bigEndian);
  return new Elements(await inflatedSource(unpack, element.size, sizeOf, place), bigEndian, place);
}

/** Every array of a version 5 file, which is also what MATLAB calls -v6 and -v7. */
export async function listMat5(source: ByteSource, bigEndian: boolean, file: string): Promise<Item[]> {
  const listing = new Listing(file);
  for (const elements = new Elements(source, bigEndian, file, HEADER_BYTES); !elements.isDone; ) {
    const element = await elements.next();
    const holder = element.type === COMPRESSED ? await unpacked(elements, element) : elements;
    await listing.add(holder, holder === elements ? element : await holder.next(), undefined, 0);
  }
  return listing.items;
}
