import { checkKeys } from "../core/checks.js";
import { FejerError } from "../core/errors.js";
import type { StoredMatrix } from "../operators/matrix-types.js";
import { type Content, openContent } from "./content.js";
import { type ArrayOptions, type DataFile, type Neighbours, OpenedFile } from "./data-file.js";
import { baseName } from "./folder/names.js";
import { ordered } from "./folder/series.js";
import { openStack, type StackMember, stackItem } from "./folder/stack.js";
import { type Format, ONLY_ENTRY, refusedItem } from "./format.js";
import { FORMATS, formatByExtension } from "./formats/index.js";
import type { LinearProgram } from "./formats/mps/model.js";
import { parseMps } from "./formats/mps/mps.js";
import { readText } from "./formats/settings.js";
import { isText, text } from "./formats/table/table.js";
import { type Importer, importLibrary, libraryLoader } from "./libraries.js";
import type { NdArray } from "./ndarray.js";
import { COPY_AGAIN, invalidFile, unsupported } from "./refusals.js";
import { type ByteSource, type FileSource, hasSignature, toSource } from "./source.js";

export { importLibrary };

export interface OpenOptions {
  /** The file's name: for messages, and for its extension where the content does not tell the format. */
  readonly name?: string;
}

export interface ReadOptions extends OpenOptions {
  /** Which entry, in a file with several. */
  readonly entry?: string;
}

export function chooseFormat({ name, head }: Content): Format {
  if (head.length === 0) throw invalidFile(name, `the file is empty. ${COPY_AGAIN}`);
  if (hasSignature(head, "version https://git-lfs")) {
    throw invalidFile(name, "this is a Git LFS pointer, not the data. Run `git lfs pull`.");
  }
  const format = FORMATS.find((format) => format.detect(head)) ?? formatByExtension(name);
  if (format) return format;
  if (isText(head)) return text;
  const known = FORMATS.map((format) => format.extensions[0]).join(", ");
  throw unsupported(name, `the file's format is not one that fejer reads. Save it as one of ${known}.`);
}

/** A way to the files in and below a folder. */
export type Folder = Required<Pick<ByteSource, "list" | "linked">>;

/** A file that describes or holds a whole scan, so that the images beside it need not form a stack. */
const SCAN_FILE = /\.(xtekct|pca|log|xml|txrm|mrcs?|st|ali)$/i;

/** The files of a folder whose path is `prefix`, and a way to close those that were opened. */
function neighboursIn(
  importer: Importer,
  folder: Folder,
  prefix: string,
): Neighbours & { member(path: string): StackMember; close(): void } {
  const opened: DataFile[] = [];
  const sourceOf = (path: string): ByteSource => {
    const source = folder.linked(path);
    if (!source) throw new FejerError("unreadable", `Cannot read ${prefix}${path}: there is no such file.`);
    return source;
  };
  const open = (path: string): Promise<DataFile> =>
    openWith(importer, sourceOf(path), { name: prefix + path });
  const member = (path: string): StackMember => ({
    name: prefix + path,
    use: async (read) => readAndClose(await open(path), read),
  });
  return {
    member,
    list: (path = "") => folder.list(path).filter((name) => !name.startsWith(".")),
    text: (path) => withContent(sourceOf(path), prefix + path, readText),
    open: async (path) => opened[opened.push(await open(path)) - 1],
    async stack(paths): Promise<DataFile> {
      const name = prefix.replace(/(?<=.)[\\/]$/, "") || ".";
      const items = [await stackItem(ordered(ONLY_ENTRY, paths.map(member)), name)];
      return opened[opened.push(new OpenedFile(name, "folder", { items })) - 1];
    },
    close(): void {
      for (const file of opened) file.close();
    },
  };
}

export async function openFolder(
  folder: Folder,
  name: string,
  importer: Importer,
  prefix = name.replace(/[\\/]*$/, "/"),
): Promise<DataFile> {
  const neighbours = neighboursIn(importer, folder, prefix);
  const names = neighbours.list();
  const archive = await openStack(names.map(neighbours.member), name).catch((error: unknown) => {
    if (!(error instanceof FejerError) || !names.some((each) => SCAN_FILE.test(each))) throw error;
    return { items: [refusedItem(ONLY_ENTRY, [], error)] };
  });
  return new OpenedFile(name, "folder", archive, neighbours.close, neighbours);
}

/** Files that were picked together lie in one folder, as far as they can tell. */
async function openList(
  importer: Importer,
  sources: readonly FileSource[],
  options: OpenOptions,
): Promise<DataFile> {
  checkKeys(options, ["name"], "openFile");
  const files = new Map<string, ByteSource>();
  const folder: Folder = {
    list: (path) => (path === "" ? [...files.keys()] : []),
    linked: (path) => files.get(path) ?? files.get(baseName(path)),
  };
  for (const [i, source] of sources.map(toSource).entries()) {
    const { name, size } = source;
    if (!name)
      throw new FejerError(
        "invalid-value",
        `File ${i} of the list has no name to order it by. Pass File objects.`,
      );
    // The caller closes these sources.
    const keptOpen = {
      name,
      size,
      read: source.read.bind(source),
      readSync: source.readSync?.bind(source),
      ...folder,
    };
    let key = baseName(name);
    while (files.has(key)) key = `${i}/${key}`;
    files.set(key, keptOpen);
  }
  return openFolder(folder, options.name ?? "input", importer, "");
}

/**
 * Opens a file of any supported format, for several reads. The source is closed with the file, or at once if this
 * fails. A list of named images opens as one stack, as a folder does; the caller closes those sources.
 * @example
 * const file = await openFile(await readFile("system.mat"));
 * const [A, b] = [await file.matrix("A"), await file.vector("b")];
 * file.close();
 */
export async function openFile(
  source: FileSource | FileSource[],
  options: OpenOptions = {},
): Promise<DataFile> {
  return openWith(importLibrary, source, options);
}

async function openWith(
  importer: Importer,
  source: FileSource | FileSource[],
  options: OpenOptions,
): Promise<DataFile> {
  if (Array.isArray(source)) return openList(importer, source, options);
  const bytes = toSource(source);
  try {
    checkKeys(options, ["name"], "openFile");
    const content = await openContent(bytes, options.name ?? bytes.name ?? "input");
    const format = chooseFormat(content);
    const archive = await format.open(content, libraryLoader(importer, content.name));
    const { name } = content;
    const { list, linked } = bytes;
    const folder = list && linked && { list: list.bind(bytes), linked: linked.bind(bytes) };
    const neighbours =
      folder && neighboursIn(importer, folder, name.slice(0, name.length - baseName(name).length));
    const release = (): void => {
      neighbours?.close();
      bytes.close?.();
    };
    return new OpenedFile(name, format.name, archive, release, neighbours);
  } catch (error) {
    bytes.close?.();
    throw error;
  }
}

export async function readAndClose<T>(file: DataFile, read: (file: DataFile) => Promise<T>): Promise<T> {
  try {
    return await read(file);
  } finally {
    file.close();
  }
}

/**
 * Reads a matrix for `linear`: sparse if the file stores it so, and otherwise dense.
 * @example
 * const A = await readMatrix(await readFile("system.mat"), { entry: "A" });
 */
export async function readMatrix(source: FileSource, options: ReadOptions = {}): Promise<StoredMatrix> {
  return readMatrixWith(importLibrary, source, options);
}

/** `readMatrix`, with a given way to import the large packages. See esbuild-entry.ts. */
export async function readMatrixWith(
  importer: Importer,
  source: FileSource,
  options: ReadOptions = {},
): Promise<StoredMatrix> {
  checkKeys(options, ["name", "entry"], "readMatrix");
  return readAndClose(await openWith(importer, source, { name: options.name }), (file) =>
    file.matrix(options.entry),
  );
}

/**
 * Reads a vector, from an array with at most one axis longer than 1.
 * @example
 * const b = await readVector(await readFile("system.npz"), { entry: "b" });
 */
export async function readVector(source: FileSource, options: ReadOptions = {}): Promise<Float64Array> {
  checkKeys(options, ["name", "entry"], "readVector");
  return readAndClose(await openFile(source, { name: options.name }), (file) => file.vector(options.entry));
}

/**
 * Reads an array in its stored type. `ranges` picks a part, with a Python-like slice for each axis.
 * @example
 * const { shape, data } = await readArray(await readFile("stack.tif"), { ranges: [{ start: 0, stop: 10 }] });
 */
export async function readArray(
  source: FileSource | FileSource[],
  options: ReadOptions & Pick<ArrayOptions, "ranges"> = {},
): Promise<NdArray> {
  checkKeys(options, ["name", "entry", "ranges"], "readArray");
  const { name, entry, ranges } = options;
  return readAndClose(await openFile(source, { name }), (file) => file.array(entry, { ranges }));
}

/** Calls `read` with the source's content, then closes the source. */
export async function withContent<T>(
  source: FileSource,
  name: string | undefined,
  read: (content: Content) => Promise<T>,
): Promise<T> {
  const bytes = toSource(source);
  try {
    return await read(await openContent(bytes, name ?? bytes.name ?? "input"));
  } finally {
    bytes.close?.();
  }
}

/**
 * Reads a linear program from an MPS file, in fixed or free format, gzipped or not.
 * @example
 * const { matrix, rowLower, rowUpper, cost } = await readMps(await readFile("afiro.mps.gz"));
 */
export async function readMps(source: FileSource, options: OpenOptions = {}): Promise<LinearProgram> {
  checkKeys(options, ["name"], "readMps");
  return withContent(source, options.name, parseMps);
}
