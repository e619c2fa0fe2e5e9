// Small random damage to a file.

import fc from "fast-check";
import { FejerError } from "../../src/core/errors.js";

const byte = fc.oneof(fc.nat(255), fc.constantFrom(0, 1, 127, 255, ...Buffer.from('\n\t "#,-.;09e')));
const kind = fc.constantFrom("set", "set", "set", "set", "set", "fill", "insert", "delete", "cut");
export const editsOf = ({ length }) => {
  // Headers and directories lie at the ends of a file.
  const near = fc.nat(Math.min(length - 1, 300));
  const at = fc.oneof(
    fc.nat(length - 1),
    near,
    near.map((back) => length - 1 - back),
  );
  return fc.array(fc.record({ kind, at, byte }), { minLength: 1, maxLength: 3 });
};

export function mutate(sample, edits) {
  const bytes = [...sample];
  for (const { kind, at, byte } of edits) {
    if (kind === "set" || kind === "fill") bytes.fill(byte, at, at + (kind === "set" ? 1 : 4));
    else if (kind === "insert") bytes.splice(at, 0, byte);
    else bytes.splice(at, kind === "cut" ? bytes.length : 1);
  }
  return Uint8Array.from(bytes);
}

export function allowRefusal(error) {
  if (!(error instanceof FejerError)) throw error;
}
