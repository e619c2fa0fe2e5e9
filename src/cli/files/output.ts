import { Gzip } from "fflate";
import { expectOption } from "../../core/checks.js";
import { FejerError } from "../../core/errors.js";
import type { Encoder, Scale, Writer } from "../../io/format.js";
import { FORMATS, formatByExtension } from "../../io/formats/index.js";
import { type GreyWindow, png, pngWriter } from "../../io/formats/png.js";
import { converted, elementCount, formatShape, type NumericArray, typeOf } from "../../io/ndarray.js";
import { parseNumber } from "../../io/text/decimal.js";
import { AtomicFile, checkWritable } from "./atomic.js";

/** Where a result goes. The file appears whole or not at all. Await each call before the next. */
export interface ArrayOutput {
  readonly path: string;
  /** The whole array. May be called again, and then replaces the file. */
  write(data: NumericArray): Promise<void>;
  /** The next values in row-major order, such as a group of slices. `data` may be reused afterwards. */
  append(data: NumericArray): Promise<void>;
  /** Gives the path written. An incomplete result never replaces a file: it goes beside it, as NAME.partial.EXT. */
  finish(isComplete?: boolean): Promise<string>;
  /** Drops what was appended. Safe at any time, so it belongs in a `finally`. */
  abandon(): Promise<void>;
}

function gzipped(encoder: Encoder): Encoder {
  const ready: Uint8Array[] = [];
  // Without a time stamp, the same result gives the same bytes.
  const gzip = new Gzip({ mtime: 0 }, (chunk) => ready.push(chunk));
  function* compress(chunks: Iterable<Uint8Array>, isLast: boolean): Generator<Uint8Array> {
    for (const chunk of chunks) {
      gzip.push(chunk);
      yield* ready.splice(0);
    }
    if (isLast) gzip.push(new Uint8Array(0), true);
    yield* ready.splice(0);
  }
  return { push: (data) => compress(encoder.push(data), false), end: () => compress(encoder.end(), true) };
}

function chooseWriter(path: string, shape: readonly number[]): Writer {
  const writer = formatByExtension(path)?.writer;
  const problem = writer ? writer.objection?.(shape) : "its extension names no format that fejer writes";
  if (writer && !problem) return writer;
  const fitting = FORMATS.filter((format) => format.writer && !format.writer.objection?.(shape));
  const choices = fitting.map((format) => format.extensions[0]).join(" or ");
  throw new FejerError("invalid-option", `Cannot write ${path}: ${problem}. Use ${choices}.`);
}

/** A file that is being written. */
interface Draft {
  readonly file: AtomicFile;
  readonly encoder: Encoder;
  /** The array type of the first values. The header may state it, so later values are converted to it. */
  type?: ReturnType<typeof typeOf>;
  count: number;
}

class FileOutput implements ArrayOutput {
  readonly path: string;
  readonly #shape: readonly number[];
  readonly #writer: Writer;
  readonly #scale: Scale | undefined;
  #draft: Draft | undefined;

  constructor(path: string, shape: readonly number[], writer: Writer, scale?: Scale) {
    this.path = path;
    this.#shape = shape;
    this.#writer = writer;
    this.#scale = scale;
  }

  async write(data: NumericArray): Promise<void> {
    await this.abandon();
    await this.append(data);
    await this.finish();
  }

  append(data: NumericArray): Promise<void> {
    return this.#withDraft(async (draft) => {
      draft.count += data.length;
      if (draft.count > elementCount(this.#shape)) throw this.#wrongCount(draft.count);
      draft.type ??= typeOf(data);
      await draft.file.append(draft.encoder.push(converted(data, draft.type, this.path)));
    });
  }

  finish(isComplete = true): Promise<string> {
    return this.#withDraft(async ({ file, encoder, count }) => {
      if (count !== elementCount(this.#shape)) throw this.#wrongCount(count);
      await file.append(encoder.end());
      if (encoder.revisedStart) await file.revise(encoder.revisedStart());
      this.#draft = undefined;
      if (!isComplete) return file.commitIncomplete();
      await file.commit();
      return this.path;
    });
  }

  async abandon(): Promise<void> {
    const draft = this.#draft;
    this.#draft = undefined;
    await draft?.file.discard();
  }

  async #withDraft<T>(work: (draft: Draft) => Promise<T>): Promise<T> {
    try {
      this.#draft ??= { encoder: this.#newEncoder(), file: await AtomicFile.create(this.path), count: 0 };
      return await work(this.#draft);
    } catch (error) {
      await this.abandon();
      throw error;
    }
  }

  #newEncoder(): Encoder {
    const encoder = this.#writer.encoder(this.#shape, this.#scale);
    return /\.gz$/i.test(this.path) ? gzipped(encoder) : encoder;
  }

  #wrongCount(count: number): FejerError {
    const problem = `${count} values were given for the shape ${formatShape(this.#shape)}`;
    return new FejerError("size-mismatch", `Cannot write ${this.path}: ${problem}.`);
  }
}

/** The value of --window, for the file of --out. Either end may be left out. */
export function parseWindow(text: string | undefined, out: string | undefined): GreyWindow | undefined {
  if (text === undefined) return undefined;
  if (out === undefined || formatByExtension(out) !== png)
    throw new FejerError("invalid-option", "--window has no effect without --out FILE.png");
  const ends = text.split(":").map((part) => (part.trim() ? (parseNumber(part.trim()) ?? NaN) : undefined));
  const [min, max] = ends;
  const isValid =
    ends.length === 2 &&
    ends.every((end = 0) => Number.isFinite(end)) &&
    (min ?? -Infinity) < (max ?? Infinity);
  expectOption(isValid, "--window", "BLACK:WHITE, two rising numbers as in 0:0.5", text);
  return { min, max };
}

/** Checks, before a run, that the extension names a format, that it can hold `shape`, and that it is writable. */
export async function prepareOutput(
  path: string,
  shape: readonly number[],
  scale?: Scale,
  window?: GreyWindow,
): Promise<ArrayOutput> {
  const writer = chooseWriter(path, shape);
  await checkWritable(path);
  return new FileOutput(path, [...shape], window ? pngWriter(window) : writer, scale);
}
