// Ratios, and the table and the chart that show them.
import { classOf } from './query.mjs';

/** @import { Outcome, Timing } from './compare.mjs' */
/** @typedef {{graph: string, kind: string, ratios: number[], mean: number}} Group */

/** How many times faster Waymark is than the faster peer, if either has a time.
 * @param {Outcome} outcome */
function ratioOf({ waymark, peers }) {
  const times = Object.values(peers).flatMap((timing) => timing.milliseconds ?? []);
  // The command reports whole microseconds.
  return times.length > 0 ? Math.min(...times) / Math.max(waymark.milliseconds ?? 0, 0.001) : undefined;
}

/** @param {number} value */
const rounded = (value) => (value >= 100 ? value.toFixed(0) : value.toPrecision(3));

/** @param {Timing} timing */
function timeText({ rows, milliseconds, failure }) {
  if (milliseconds === undefined) return failure ? 'failed' : '-';
  return (rows === undefined ? '>' : '') + rounded(milliseconds);
}

/** Right-aligns all columns but the last. @param {string[][]} rows */
function table(rows) {
  const widths = rows[0].map((_, column) => Math.max(...rows.map((row) => row[column].length)));
  widths[widths.length - 1] = 0;
  return rows.map((row) => row.map((cell, column) => cell.padStart(widths[column])).join('  ')).join('\n');
}

/** @param {Outcome[]} outcomes of one graph */
export function queryTable(outcomes) {
  const peers = Object.keys(outcomes[0].peers).map((peer) => `${peer} ms`);
  return table([
    ['rows', 'Waymark ms', ...peers, 'ratio', 'query'],
    ...outcomes.map((outcome) => {
      const { query, from, to } = outcome.request;
      const ratio = ratioOf(outcome);
      return [
        String(outcome.waymark.rows),
        ...[outcome.waymark, ...Object.values(outcome.peers)].map(timeText),
        ratio === undefined ? '-' : rounded(ratio),
        query + (from && `  from ${from}`) + (to && `  to ${to}`),
      ];
    }),
  ]);
}

/** The ratios of each class of query on each graph. @param {Outcome[]} outcomes @returns {Group[]} */
export function groupsOf(outcomes) {
  /** @type {Map<string, Omit<Group, 'mean'>>} */
  const groups = new Map();
  for (const outcome of outcomes) {
    const ratio = ratioOf(outcome);
    if (ratio === undefined) continue;
    const { graph, query } = outcome.request;
    const kind = classOf(query);
    const key = `${kind}\t${graph}`;
    groups.set(key, { graph, kind, ratios: [...(groups.get(key)?.ratios ?? []), ratio] });
  }
  return [...groups].sort(([a], [b]) => a.localeCompare(b)).map(([, group]) => {
    const logs = group.ratios.reduce((sum, ratio) => sum + Math.log(ratio), 0);
    return { ...group, mean: Math.exp(logs / group.ratios.length) };
  });
}

/** @param {Group[]} groups */
export function summaryTable(groups) {
  return table([
    ['queries', 'geometric mean', 'least', 'class and graph'],
    ...groups.map(({ graph, kind, ratios, mean }) =>
      [String(ratios.length), rounded(mean), rounded(Math.min(...ratios)), `${kind}, ${graph}`]),
  ]);
}

/** An SVG with a row for each group and a dot for each query, on a log scale. @param {Group[]} groups */
export function chart(groups) {
  const [width, left, right, top, rowHeight] = [820, 250, 740, 64, 26];
  const bottom = top + groups.length * rowHeight;
  const logs = groups.flatMap(({ ratios }) => ratios.map(Math.log10));
  const [low, high] = [Math.floor(Math.min(0, ...logs)), Math.ceil(Math.max(1, ...logs))];
  /** @param {number} ratio */
  const x = (ratio) => Math.round(left + ((Math.log10(ratio) - low) / (high - low)) * (right - left));
  /** @param {number} at @param {number} y @param {string} anchor @param {string} words */
  const text = (at, y, anchor, words) =>
    `<text x="${at}" y="${y}" text-anchor="${anchor}">${words.replace(/[<&]/g, (c) => `&#${c.charCodeAt(0)};`)}</text>`;

  const axis = Array.from({ length: high - low + 1 }, (_, i) => 10 ** (low + i)).flatMap((ratio) => [
    `<path d="M${x(ratio)} ${top}V${bottom}" stroke="${ratio === 1 ? '#333' : '#ddd'}"/>`,
    text(x(ratio), bottom + 18, 'middle', `${ratio.toLocaleString('en')}×`),
  ]);
  const rows = groups.flatMap(({ graph, kind, ratios, mean }, row) => {
    const y = top + (row + 0.5) * rowHeight;
    return [
      text(left - 14, y + 4, 'end', `${kind}, ${graph}`),
      ...ratios.map((ratio) => `<circle cx="${x(ratio)}" cy="${y}" r="4" fill="#1f6fb2" opacity="0.45"/>`),
      `<path d="M${x(mean)} ${y - 9}v18" stroke="#c2410c" stroke-width="3"/>`,
      text(width - 16, y + 4, 'end', `${rounded(mean)}×`),
    ];
  });
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${bottom + 32}" font-family="sans-serif" font-size="13">`,
    '<rect width="100%" height="100%" fill="white"/>',
    `<g font-size="16" font-weight="bold">${text(16, 26, 'start', 'How many times faster Waymark is than the faster peer')}</g>`,
    text(16, 46, 'start', 'A dot is a query. The bar and the figure are the geometric mean.'),
    ...axis,
    ...rows,
    '</svg>\n',
  ].join('\n');
}
