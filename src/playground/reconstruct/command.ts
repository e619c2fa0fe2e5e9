// The command line that gives the result on the page.

import { flagWords } from "../../ct/options.js";
import { button, card, h } from "../ui/dom.js";
import type { Flags, Request } from "./types.js";

const SIMULATED = "scan.npz";

/** For a POSIX shell. */
const quoted = (word: string): string =>
  /^[\w.,:/+=@-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;

function line(command: string, argument: string, flags: Flags): string {
  return ["fejer", command, argument, ...flagWords(flags)].map(quoted).join(" ");
}

/** `more` are flags of `fejer reconstruct` that the request does not hold. */
export function commandFor({ source, priors, tuning }: Request, more: Flags): string {
  const run = { ...priors, ...tuning, tolerance: 0, ...more };
  if ("files" in source) {
    const paths = Object.entries(source.beside).map(([name, { path }]) => [name, path]);
    const scan = source.path + (source.entry ? `:${source.entry}` : "");
    return line("reconstruct", scan, { ...source.options, ...Object.fromEntries(paths), ...run });
  }
  const { phantom, ...flags } = source;
  return `${line("simulate", phantom, { ...flags, out: SIMULATED })}\n${line("reconstruct", SIMULATED, run)}`;
}

/** The command, with a button that copies it once `ready` has resolved. */
export function commandCard(ready: () => Promise<void>): { element: HTMLElement; show(text: string): void } {
  const text = h("pre", { tabIndex: 0 });
  const copy = button("Copy", async () => {
    copy.textContent = "Waiting…";
    await ready();
    try {
      if (text.textContent) await navigator.clipboard.writeText(text.textContent);
      copy.textContent = text.textContent ? "Copied" : "No result";
    } catch {
      getSelection()?.selectAllChildren(text);
      copy.textContent = "Press Ctrl-C";
    }
  });
  return {
    element: card("The same result from the command line", h("div", { className: "command" }, text, copy)),
    show(command) {
      if (command === text.textContent) return;
      // Lines break between flags, never inside one.
      const parts = command ? command.split(/(\n| (?=--))/) : [];
      text.replaceChildren(...parts.map((part, i) => (i % 2 ? part : h("span", {}, part))));
      if (copy.textContent !== "Waiting…") copy.textContent = "Copy";
    },
  };
}
