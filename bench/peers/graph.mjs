// The graphs that are compared on: a generated one, and the form in which the peers get any.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';

/** Writes 100,000 edges over the labels a to d, with skewed degrees. @param {string} file */
export function generate(file) {
  const vertices = 20_000;
  let state = 1;
  /** Small numbers come more often for a power over 1. @param {number} bound @param {number} power */
  const draw = (bound, power) => {
    state = (state * 48271) % 2147483647;
    return Math.floor((state / 2147483647) ** power * bound);
  };
  const edge = () => `${draw(vertices, 1.5)}\t${'abcd'[draw(4, 2)]}\t${draw(vertices, 2)}\n`;
  writeFileSync(file, `source\tlabel\ttarget\n${Array.from({ length: 100_000 }, edge).join('')}`);
}

/** The peers get their best case: dense integer vertices, and a table for each label. */
export class Tables {
  /** @type {Map<string, number>} */
  #vertices = new Map();
  /** @type {Map<string, string[]>} */
  #edges = new Map();
  #folder;

  /** @param {string} tsv what `waymark export` prints @param {string} folder for the CSV files */
  constructor(tsv, folder) {
    this.#folder = folder;
    const field = /("(?:[^"]|"")*"|[^\t\n]*)/.source;
    const rows = tsv.matchAll(new RegExp(`${field}\t${field}\t${field}\n`, 'g'));
    rows.next();
    for (const row of rows) {
      const [source, label, target] = row.slice(1).map(unquoted);
      const from = this.#number(source);
      if (label === '') continue;
      if (!this.#edges.has(label)) this.#edges.set(label, []);
      this.#edges.get(label)?.push(`${from},${this.#number(target)}\n`);
    }
    writeFileSync(this.file('vertex'), [...this.#vertices.values()].map((id) => `${id}\n`).join(''));
    for (const [label, lines] of this.#edges) writeFileSync(this.file(this.table(label)), lines.join(''));
  }

  /** @param {string} name */
  #number(name) {
    if (!this.#vertices.has(name)) this.#vertices.set(name, this.#vertices.size);
    return this.vertex(name);
  }

  /** An unknown vertex has a number that no row holds. @param {string} name */
  vertex(name) {
    return this.#vertices.get(name) ?? -1;
  }

  /** An unknown label has the table `no_edges`, which each peer leaves empty. @param {string} label */
  table(label) {
    return this.#edges.has(label) ? `edge${[...this.#edges.keys()].indexOf(label)}` : 'no_edges';
  }

  edgeTables() {
    return [...this.#edges.keys()].map((label) => this.table(label));
  }

  /** @param {string} table */
  file(table) {
    return join(this.#folder, `${table}.csv`);
  }
}

/** @param {string} field */
function unquoted(field) {
  return field.startsWith('"') ? field.slice(1, -1).replaceAll('""', '"') : field;
}
