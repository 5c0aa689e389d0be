// DuckDB, asked in the SQL that a careful user would write: duplicates go after each step, an
// intersection is a semijoin, and a closure starts from what precedes it, a bound end included.
import { DuckDBInstance } from '@duckdb/node-api';
import { inverse } from './query.mjs';

/** @import { Path, Atom, Rule } from './query.mjs' */
/** @import { Tables } from './graph.mjs' */
/** @import { Peer, Settings } from './compare.mjs' */

/** Each method gives a SELECT of distinct pairs, with the columns s and t. */
class Translator {
  #closures = 0;

  /** @param {Tables} tables */
  constructor(tables) {
    this.tables = tables;
  }

  /** @param {Path} path @returns {string} */
  pairs(path) {
    switch (path.kind) {
      case 'id': return 'SELECT id AS s, id AS t FROM vertex';
      case 'label':
        return `SELECT ${path.inverse ? 't AS s, s AS t' : 's, t'} FROM ${this.tables.table(path.name)}`;
      case 'concat':
        return this.extended(this.pairs(path.parts[0]), { ...path, parts: path.parts.slice(1) });
      case 'union': return path.parts.map((part) => `(${this.pairs(part)})`).join(' UNION ');
      case 'meet': return this.intersection(path.parts, (part) => this.pairs(part));
      case 'plus': return this.closure(this.pairs(path.body), path.body);
    }
  }

  /** The pairs of `start`, each continued along `path`.
   * @param {string} start @param {Path} path @returns {string} */
  extended(start, path) {
    switch (path.kind) {
      case 'id': return start;
      case 'concat': return path.parts.reduce((sql, part) => this.extended(sql, part), start);
      case 'plus': return this.closure(this.extended(start, path.body), path.body);
      case 'union': {
        const [first, second] = path.parts;
        const isStar = path.parts.length === 2 && first.kind === 'id' && second.kind === 'plus';
        if (isStar) return this.closure(start, second.body);
      }
    }
    return `SELECT DISTINCT a.s, b.t FROM (${start}) a JOIN (${this.pairs(path)}) b ON a.t = b.s`;
  }

  /** @param {string} start @param {Path} step */
  closure(start, step) {
    const n = ++this.#closures;
    return `SELECT s, t FROM (WITH RECURSIVE step${n} AS MATERIALIZED (${this.pairs(step)}),
      reached${n}(s, t) AS ((${start}) UNION
        SELECT a.s, b.t FROM reached${n} a JOIN step${n} b ON a.t = b.s) FROM reached${n})`;
  }

  /** @param {Path[]} parts @param {(part: Path) => string} translate */
  intersection(parts, translate) {
    const [first = parts[0], ...others] = parts.filter((part) => part.kind !== 'id');
    const filters = others.map((part, i) => `SEMI JOIN (${translate(part)}) f${i} USING (s, t)`);
    const loops = parts.some((part) => part.kind === 'id') ? 'WHERE s = t' : '';
    return `SELECT s, t FROM (${translate(first)}) ${filters.join(' ')} ${loops}`;
  }

  /** @param {string} vertex @param {Path} path @returns {string} */
  from(vertex, path) {
    if (path.kind === 'meet') return this.intersection(path.parts, (part) => this.from(vertex, part));
    const start = `${this.pairs({ kind: 'id' })} WHERE id = ${this.tables.vertex(vertex)}`;
    return this.extended(start, path);
  }

  /** @param {Atom} atom */
  atom({ source, path, target }) {
    if ('vertex' in source) return this.from(source.vertex, path);
    if ('vertex' in target)
      return `SELECT t AS s, s AS t FROM (${this.from(target.vertex, inverse(path))})`;
    return this.pairs(path);
  }

  /** @param {Rule} rule */
  count({ head, body }) {
    const ends = body.flatMap(({ source, target }, i) => [
      { term: source, column: `atom${i}.s` },
      { term: target, column: `atom${i}.t` },
    ]);
    const variables = ends.map(({ term }) => ('variable' in term ? term.variable : undefined));
    /** @param {string} variable */
    const columnOf = (variable) => ends[variables.indexOf(variable)].column;
    const conditions = ends.flatMap(({ term, column }) => {
      const value = 'vertex' in term ? this.tables.vertex(term.vertex) : columnOf(term.variable);
      return value === column ? [] : `${column} = ${value}`;
    });
    const atoms = body.map((atom, i) => `(${this.atom(atom)}) atom${i}`);
    // A join of sets has no duplicates unless a variable is dropped.
    const projects = variables.some((variable) => variable && !head.includes(variable));
    return `SELECT count(*) FROM (SELECT ${projects ? 'DISTINCT' : ''} ${head.map(columnOf).join() || 1}
      FROM ${atoms.join()} WHERE ${conditions.join(' AND ') || true})`;
  }
}

/** @param {Tables} tables @param {Settings} settings @returns {Promise<Peer>} */
export async function openDuckDB(tables, { threads, timeout, scratch }) {
  const instance = await DuckDBInstance.create(':memory:', {
    threads: String(threads),
    temp_directory: scratch,
    max_temp_directory_size: '8GB',
    autoinstall_known_extensions: 'false',
  });
  const connection = await instance.connect();
  await connection.run('CREATE TABLE vertex(id INTEGER); CREATE TABLE no_edges(s INTEGER, t INTEGER)');
  for (const table of tables.edgeTables()) await connection.run(`CREATE TABLE ${table} AS FROM no_edges`);
  for (const table of ['vertex', ...tables.edgeTables()])
    await connection.run(`COPY ${table} FROM '${tables.file(table)}' (HEADER false)`);

  return {
    translate: (rule) => new Translator(tables).count(rule),
    async count(sql) {
      const alarm = setTimeout(() => connection.interrupt(), timeout * 1000);
      try {
        return Number((await connection.runAndReadAll(sql)).getRows()[0][0]);
      } finally {
        clearTimeout(alarm);
      }
    },
    async close() {
      connection.closeSync();
      instance.closeSync();
    },
  };
}
