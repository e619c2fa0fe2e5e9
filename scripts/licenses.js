import { readdirSync, readFileSync } from "node:fs";

/** The licence of every package that a bundle holds, from esbuild's metafile. */
export function licensesOf({ outputs }) {
  const inputs = Object.values(outputs)
    .flatMap((output) => Object.keys(output.inputs))
    .map((path) => (path.endsWith("generated/hdf5-filters.ts") ? "node_modules/h5wasm-plugins" : path));
  const folders = new Set(
    inputs.flatMap((path) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? []),
  );
  return [...folders]
    .sort()
    .map((folder) => {
      const { name, version, license } = JSON.parse(readFileSync(`${folder}/package.json`, "utf8"));
      const files = readdirSync(folder).filter((file) => /^(licen[cs]e|notice)/i.test(file));
      const texts = files.map((file) => readFileSync(`${folder}/${file}`, "utf8").trim());
      const readme = () =>
        /^#+ licen[cs]e\s+([\s\S]*)/im.exec(readFileSync(`${folder}/README.md`, "utf8"))?.[1];
      return `== ${name} ${version} (${license}) ==\n\n${texts.join("\n\n") || readme() || ""}\n`;
    })
    .join("\n");
}
