// HTML and SVG as strings. Whatever is put into the `markup` template is escaped, unless it came out of one.

export class Markup {
  constructor(readonly text: string) {}
}

export type Content = Markup | string | number | false | null | undefined | readonly Content[];

function render(content: Content): string {
  if (content instanceof Markup) return content.text;
  if (Array.isArray(content)) return content.map(render).join("");
  if (content === false || content === null || content === undefined) return "";
  return String(content).replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

export const markup = (parts: TemplateStringsArray, ...contents: Content[]): Markup =>
  new Markup(parts.map((part, i) => part + render(contents[i])).join(""));

/** The first cell of each row names it. A first row that has no name holds the columns' headings. */
export function table(rows: readonly (readonly string[])[]): Markup {
  const row = ([name, ...cells]: readonly string[]): Markup =>
    name === ""
      ? markup`<tr><td></td>${cells.map((cell) => markup`<th scope="col">${cell}</th>`)}</tr>`
      : markup`<tr><th scope="row">${name}</th>${cells.map((cell) => markup`<td>${cell}</td>`)}</tr>`;
  return markup`<table>${rows.map(row)}</table>`;
}

export const figure = (caption: Content, body: Content): Markup =>
  markup`<figure><figcaption>${caption}</figcaption>${body}</figure>`;
