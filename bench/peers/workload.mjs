// Files of queries. One has either the lines that `waymark time` reads (query, from, to), or a header
// line that names its columns: query and any of graph, name, from, to and rows.
import { readFileSync, readdirSync } from 'node:fs';
import { basename, join } from 'node:path';

/**
 * A column that the file lacks is empty. `rows` is the expected count.
 * @typedef {{graph: string, name: string, query: string, from: string, to: string, rows: string}} Request
 */

/** @param {string} file @returns {Request[]} */
export function readRequests(file) {
  const lines = readFileSync(file, 'utf8').split(/\r?\n/).filter((line) => line && !line.startsWith('#'));
  const rows = lines.map((line) => line.split('\t'));
  const columns = (rows[0]?.includes('query') && rows.shift()) || ['query', 'from', 'to'];
  return rows.map((row) => {
    /** @param {string} column */
    const cell = (column) => row[columns.indexOf(column)] ?? '';
    const [graph, name, query, from, to, rows] = ['graph', 'name', 'query', 'from', 'to', 'rows'].map(cell);
    return { graph, name, query, from, to, rows };
  });
}

/** The name by which a graph column refers to a file. @param {string} file */
export function graphName(file) {
  return basename(file).replace(/\.\w+(\.gz)?$/, '');
}

/** Every file below a folder. @param {string} folder @returns {string[]} */
export function filesBelow(folder) {
  return readdirSync(folder, { withFileTypes: true }).flatMap((entry) =>
    entry.isDirectory() ? filesBelow(join(folder, entry.name)) : join(folder, entry.name));
}
