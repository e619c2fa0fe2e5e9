import type { Encoder, Writer } from "../../format.js";
import { type Bytes, formatShape, type GivenArray, type NumericArray } from "../../ndarray.js";
import { formatNumber } from "../../text/decimal.js";
import { textChunks } from "../../text/write.js";
import { encodeArray } from "../encode.js";

function objection(shape: readonly number[]): string | undefined {
  if (shape.slice(0, -2).every((length) => length === 1) && !shape.includes(0)) return undefined;
  return `a table holds a vector or a matrix with at least one value, not ${formatShape(shape)}`;
}

/** A line for each row of a matrix, or for each value of a vector. */
export function tableWriter(separator: string): Writer {
  const encoder = (shape: readonly number[]): Encoder => {
    const columns = shape.length < 2 ? 1 : shape[shape.length - 1];
    let written = 0;
    const push = (data: NumericArray): Iterable<Uint8Array> => {
      const before = written;
      written += data.length;
      return textChunks(
        "",
        data.length,
        (k) => formatNumber(data[k]) + ((before + k + 1) % columns ? separator : "\n"),
      );
    };
    return { push, end: () => [] };
  };
  return { objection, encoder };
}

/**
 * The chunks of a CSV file, made as they are asked for. Every number reads back exactly.
 * @example
 * await writeFile("x.csv", writeCsv({ shape: [2, 2], data: [1, 2, 3, 4] }));
 */
export function writeCsv(array: GivenArray): Iterable<Bytes> {
  return encodeArray("writeCsv", tableWriter(","), array) as Iterable<Bytes>;
}
