// Kuzu, asked for the query's graph as one Cypher pattern. It gets no closures or unions: its
// recursive patterns stop at a fixed depth, so their answers would differ.
import { totalmem } from 'node:os';
import kuzu from 'kuzu';
import { Unsupported } from './query.mjs';

/** @import { Path, Term, Rule } from './query.mjs' */
/** @import { Tables } from './graph.mjs' */
/** @import { Peer, Settings } from './compare.mjs' */

class Pattern {
  /** @type {{from: number, table: string, to: number}[]} */
  #edges = [];
  /** For each node, the one that `id` merged it into, or itself. @type {number[]} */
  #merged = [];
  /** @type {Map<string, number>} */
  #variables = new Map();
  /** @type {{node: number, id: number}[]} */
  #constants = [];

  /** @param {Tables} tables */
  constructor(tables) {
    this.tables = tables;
  }

  #newNode() {
    return this.#merged.push(this.#merged.length) - 1;
  }

  /** @param {Term} term */
  #node(term) {
    const known = 'variable' in term ? this.#variables.get(term.variable) : undefined;
    const node = known ?? this.#newNode();
    if ('variable' in term) this.#variables.set(term.variable, node);
    else this.#constants.push({ node, id: this.tables.vertex(term.vertex) });
    return node;
  }

  /** @param {number} from @param {Path} path @param {number} to */
  #draw(from, path, to) {
    if (path.kind === 'label') {
      const table = this.tables.table(path.name);
      this.#edges.push(path.inverse ? { from: to, table, to: from } : { from, table, to });
    } else if (path.kind === 'id') {
      const [kept, lost] = [this.#merged[from], this.#merged[to]];
      this.#merged = this.#merged.map((node) => (node === lost ? kept : node));
    } else if (path.kind === 'meet') {
      for (const part of path.parts) this.#draw(from, part, to);
    } else if (path.kind === 'concat') {
      const stops = [from, ...path.parts.slice(1).map(() => this.#newNode()), to];
      path.parts.forEach((part, i) => this.#draw(stops[i], part, stops[i + 1]));
    } else {
      throw new Unsupported('not conjunctive');
    }
  }

  /** @param {Rule} rule */
  count({ head, body }) {
    for (const { source, path, target } of body) this.#draw(this.#node(source), path, this.#node(target));
    /** @param {number} node */
    const name = (node) => `n${this.#merged[node]}`;
    const linked = new Set(this.#edges.flatMap(({ from, to }) => [name(from), name(to)]));
    const parts = [
      ...this.#edges.map(({ from, table, to }) => `(${name(from)}:vertex)-[:${table}]->(${name(to)}:vertex)`),
      ...[...new Set(this.#merged.map(name))].filter((n) => !linked.has(n)).map((n) => `(${n}:vertex)`),
    ];
    const conditions = this.#constants.map(({ node, id }) => `${name(node)}.id = ${id}`);
    const where = conditions.length > 0 ? `WHERE ${conditions.join(' AND ')}` : '';
    const columns = head.map((variable, i) => `${name(this.#node({ variable }))}.id AS c${i}`);
    const total = head.length > 0
      ? `WITH DISTINCT ${columns.join()} RETURN count(*)`
      : 'WITH count(*) AS matches RETURN CASE WHEN matches > 0 THEN 1 ELSE 0 END';
    return `MATCH ${parts.join()} ${where} ${total} AS total`;
  }
}

/** @param {Tables} tables @param {Settings} settings @returns {Promise<Peer>} */
export async function openKuzu(tables, { threads, timeout }) {
  const database = new kuzu.Database(':memory:', Math.floor(totalmem() / 2));
  const connection = new kuzu.Connection(database, threads);
  /** @param {string} statement */
  const run = async (statement) => {
    const [result] = [await connection.query(statement)].flat();
    const rows = await result.getAll();
    result.close();
    return rows;
  };
  await run('CREATE NODE TABLE vertex(id INT32 PRIMARY KEY)');
  for (const table of ['no_edges', ...tables.edgeTables()])
    await run(`CREATE REL TABLE ${table}(FROM vertex TO vertex)`);
  for (const table of ['vertex', ...tables.edgeTables()])
    await run(`COPY ${table} FROM '${tables.file(table)}' (HEADER = false)`);
  connection.setQueryTimeout(Math.ceil(timeout * 1000));

  return {
    translate: (rule) => new Pattern(tables).count(rule),
    count: async (cypher) => Number((await run(cypher))[0].total),
    async close() {
      await connection.close();
      await database.close();
    },
  };
}
