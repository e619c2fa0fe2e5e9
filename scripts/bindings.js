// Reads assembly/, and writes the TypeScript side of its kernels, exported unmanaged classes and enums. So a wrong or missing
// argument or field is a compile error, and no offset is written by hand.
import { readdirSync, readFileSync } from "node:fs";
import ts from "typescript";

const NUMBERS = {
  u32: [4, "Uint32"],
  usize: [4, "Uint32"],
  i32: [4, "Int32"],
  f32: [4, "Float32"],
  f64: [8, "Float64"],
};
/** The pointers of assembly/pointers.ts. */
const POINTERS = { Reals: "Reals", Words: "Uint32Array", Doubles: "Float64Array", Bytes: "ArrayBufferView" };
const TRAILING = 8;

function readDeclarations(folder) {
  const found = { kernels: [], structs: new Map(), enums: new Map() };
  for (const file of readdirSync(folder, { recursive: true }).sort()) {
    if (!file.endsWith(".ts")) continue;
    const text = readFileSync(`${folder}/${file}`, "utf8");
    for (const node of ts.createSourceFile(file, text, ts.ScriptTarget.Latest, true).statements) {
      const lead = text.slice(node.pos, node.name?.pos ?? node.pos);
      if (ts.isEnumDeclaration(node)) found.enums.set(node.name.text, node);
      else if (ts.isClassDeclaration(node) && /@unmanaged\s+export/.test(lead))
        found.structs.set(node.name.text, node);
      else if (ts.isFunctionDeclaration(node) && /@kernel( maxima)?\s+\*\//.test(lead)) {
        const path = file.replaceAll("\\", "/").slice(0, -3);
        found.kernels.push({ name: node.name.text, node, path, hasMaxima: lead.includes("@kernel maxima") });
      }
    }
  }
  return found;
}

/** Returns the AssemblyScript entry files, which are to lie at `toAssembly` from the folder, and the bindings. */
export function generateBindings(folder, toAssembly) {
  const { kernels, structs, enums } = readDeclarations(folder);

  function typeOf(node, owner) {
    const [name, inner] = [node.typeName.text, node.typeArguments?.[0]];
    if (name === "Maybe") return `${typeOf(inner, owner)} | undefined`;
    if (name === "Pointer") return typeOf(inner, owner);
    if (name === "List" || name === "Trailing") return `readonly ${typeOf(inner, owner)}[]`;
    if (structs.has(name)) return `Struct<${name}Fields>`;
    const type = enums.has(name) ? name : name in NUMBERS ? "number" : { ...POINTERS, bool: "boolean" }[name];
    if (!type) throw new Error(`${owner} has the type ${name}, which cannot be passed from TypeScript`);
    return type;
  }

  /** Fields are laid out as in C: in order, each at a multiple of its size, and a base class's first. */
  function layOut(name) {
    const { heritageClauses, members } = structs.get(name);
    const base = heritageClauses?.[0].types[0].expression.text;
    const fields = base ? layOut(base) : [];
    for (const { name: field, type } of members.filter(ts.isPropertyDeclaration)) {
      const kind = type.typeName.text;
      if (kind === "bool") throw new Error(`${name}.${field.text}: use u32 for a flag in an unmanaged class`);
      const [size, setter] = NUMBERS[kind] ?? NUMBERS.usize;
      const offset = Math.ceil((fields.at(-1)?.end ?? 0) / size) * size;
      const end = offset + size * (kind === "Trailing" ? TRAILING : 1);
      fields.push({ name: field.text, type: typeOf(type, name), kind, setter, offset, end });
    }
    return fields;
  }

  function storeOf({ name, kind, setter, offset }) {
    if (kind === "Trailing")
      return `for (let i = 0; i < f.${name}.length; i++) view.setUint32(${offset} + 4 * i, encode(f.${name}[i]), true);`;
    return `view.set${setter}(${offset}, ${kind in NUMBERS || enums.has(kind) ? `f.${name}` : `encode(f.${name})`}, true);`;
  }

  function structOf(name) {
    const fields = layOut(name);
    const members = fields.map(({ name, kind, type }) => `  ${name}${kind === "Maybe" ? "?" : ""}: ${type};`);
    return `export interface ${name}Fields {\n${members.join("\n")}\n}
export const ${name}Struct: StructType<${name}Fields> = {
  bytes: ${fields.at(-1).end},
  write(view, f${fields.map(storeOf).join().includes("encode") ? ", encode" : ""}) {\n${fields.map((field) => `    ${storeOf(field)}\n`).join("")}  },
};`;
  }

  function enumOf(name) {
    const values = enums.get(name).members.map((member, value) => `${member.name.text}: ${value}`);
    return `export const ${name} = { ${values.join(", ")} } as const;
export type ${name} = (typeof ${name})[keyof typeof ${name}];`;
  }

  const signatureOf = ({ name, node }) =>
    `  ${name}: [${node.parameters
      .slice(3)
      .map((own) => `${own.name.text}: ${typeOf(own.type, name)}`)
      .join(", ")}];`;
  const namesOf = (list) => JSON.stringify(list.map(({ name }) => name));
  const entryOf = (list) =>
    list.map(({ name, path }) => `export { ${name} } from "${toAssembly}/${path}";\n`).join("");
  return {
    entries: {
      core: entryOf(kernels.filter(({ path }) => !path.startsWith("ct/"))),
      scans: entryOf(kernels),
    },
    bindings: `// Generated from assembly/ by scripts/bindings.js.
import type { Struct, Reals, StructType } from "../arguments.js";

${[...[...enums.keys()].map(enumOf), ...[...structs.keys()].map(structOf)].join("\n\n")}

/** Each kernel's own arguments, after its range and \`out\`. */
export interface Kernels {\n${kernels.map(signatureOf).join("\n")}\n}
export const kernelNames: readonly (keyof Kernels)[] = ${namesOf(kernels)};
export const kernelsWithMaxima: readonly string[] = ${namesOf(kernels.filter(({ hasMaxima }) => hasMaxima))};
`,
  };
}
