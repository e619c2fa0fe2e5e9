import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { expect, onTestFinished } from "vitest";
import { FejerError } from "../../src/core/errors.js";

export const fixturePath = (name) => fileURLToPath(new URL(`fixtures/${name}`, import.meta.url));
export const fixture = (name) => readFileSync(fixturePath(name));

/** What the fixtures hold. */
export const volume = { shape: [3, 18, 20], data: Array.from({ length: 1080 }, (_, i) => (i * 37) % 101) };
export const SPARSE = {
  shape: [6, 4],
  data: [1.5, 0, 0, -2, 0, 0, 3, 0, 0, 4, 0, 0, 0, 0, 5, 6, 0, 0, 0, 0, 7, 0, 0, 0],
};

export const plain = ({ shape, data }) => ({ shape: [...shape], data: [...data] });
export const joined = (chunks) => Buffer.concat([...chunks]);

/** Slicing, one element at a time. */
export function naiveSlice({ shape, data }, ranges) {
  const picks = shape.map((length, axis) => {
    const { start, stop, step = 1 } = ranges[axis] ?? {};
    return [...Array(length).keys()].slice(start, stop).filter((_, i) => i % step === 0);
  });
  const offsets = picks.reduce(
    (outer, pick, axis) => outer.flatMap((at) => pick.map((i) => at * shape[axis] + i)),
    [0],
  );
  return { shape: picks.map((pick) => pick.length), data: offsets.map((at) => data[at]) };
}

export async function expectRefusal(promise, code, message) {
  const error = await promise.then(
    () => undefined,
    (reason) => reason,
  );
  expect(error).toBeInstanceOf(FejerError);
  expect(error.message).toMatch(message);
  expect(error.code).toBe(code);
}

/** Removed when the test ends. */
export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), "fejer-io-"));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** A source that counts the bytes asked of it. */
export function countingSource(bytes) {
  const source = {
    size: bytes.length,
    bytesRead: 0,
    async read(target, offset) {
      source.bytesRead += target.length;
      target.set(bytes.subarray(offset, offset + target.length));
    },
  };
  return source;
}

/** Every section, row type and bound type, in fixed columns. */
export const MODEL = `* A comment
NAME          SMALL
OBJSENSE
    MAX
ROWS
 N  COST
 L  LIM
 G  LOW
 E  UP_EQ
 E  DOWN_EQ
 E  EQ
 N  SPARE
COLUMNS
    X_1       COST               1.5   LIM                 1.
    X_1       LOW                 2.   SPARE               9.
    MARK      'MARKER'                 'INTORG'
    K         UP_EQ               3.
    MARK      'MARKER'                 'INTEND'
    A         DOWN_EQ            -4.
    B         EQ                1D-1   COST               -2.
    C         EQ                  0.
    D         EQ                  1.
    E         EQ                  1.
    F         EQ                  1.
    G         EQ                  1.
RHS
    RHS       LIM                 4.   LOW                 1.
    RHS       UP_EQ               7.   DOWN_EQ             7.
    RHS       COST              -2.5
    OTHER     LIM                99.
RANGES
              LIM               -2.5   UP_EQ               2.
              DOWN_EQ            -2.
BOUNDS
 UP BND       X_1                 4.
 LO BND       X_1                -1.
 UP BND       A                  -3.
 FR BND       B
 MI BND       C
 FX BND       D                   2.
 BV BND       E
 LI BND       F                   1.
 UI BND       F                 1e30
 LO BND       G                   2.
 SC BND       G                   5.
ENDATA
`;
