// The benchmark's tables as bars, in SVG.

const [WIDTH, LABELS, BARS, LINE] = [860, 330, 390, 20];

const escaped = (text) => text.replace(/[<&]/g, (letter) => `&#${letter.charCodeAt(0)};`);
const text = (x, y, content, more = "") => `<text x="${x}" y="${y + 14}" ${more}>${escaped(content)}</text>`;

export function chart(tables, caption) {
  const parts = [];
  let y = 10;
  for (const { title, rows } of tables) {
    parts.push(text(10, y, title, 'font-weight="bold"'));
    const fastest = Math.max(...rows.map(({ ratio }) => ratio));
    for (const { name, ratio, ms } of rows) {
      y += LINE;
      const length = Math.max(1, Math.round((BARS * ratio) / fastest));
      const colour = name.startsWith("fejer") ? "#1f6feb" : "#9aa4b0";
      parts.push(
        text(LABELS - 8, y, name, 'text-anchor="end"'),
        `<rect x="${LABELS}" y="${y + 2}" width="${length}" height="${LINE - 5}" fill="${colour}"/>`,
        text(LABELS + length + 6, y, `${ratio.toFixed(1)} × (${Number(ms.toPrecision(3))} ms)`),
      );
    }
    y += 2 * LINE;
  }
  parts.push(text(10, y - LINE / 2, caption, 'fill="#57606a"'));
  const frame = `xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${y + LINE}" width="${WIDTH}" height="${y + LINE}"`;
  const title = "<title>Speed relative to the first bar of each group</title>";
  return `<svg ${frame} font-family="sans-serif" font-size="13">${title}<rect width="100%" height="100%" fill="#fff"/>\n${parts.join("\n")}\n</svg>\n`;
}
