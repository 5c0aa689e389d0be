// Runs the same queries in Waymark, DuckDB and Kuzu, checks that the counts agree, and prints how
// many times faster Waymark is. docs/benchmarks.md gives the method.
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { availableParallelism, tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { openDuckDB } from './duckdb.mjs';
import { Tables, generate } from './graph.mjs';
import { openKuzu } from './kuzu.mjs';
import { Unsupported, toRule } from './query.mjs';
import { chart, groupsOf, queryTable, summaryTable } from './report.mjs';
import { Waymark } from './waymark.mjs';
import { filesBelow, graphName, readRequests } from './workload.mjs';

/** @import { Rule } from './query.mjs' */
/** @import { Request } from './workload.mjs' */

/**
 * @typedef {{waymark: string, runs: number, threads: number, timeout: number, scratch: string}} Settings
 * @typedef {{translate(rule: Rule): string, count(text: string): Promise<number>, close(): Promise<void>}} Peer
 * A run that timed out has a time and no rows. A query that was not asked has nothing.
 * @typedef {{rows?: number, milliseconds?: number, failure?: string}} Timing
 * @typedef {{request: Request, waymark: Timing, peers: Record<string, Timing>}} Outcome
 */

const USAGE = `usage: node bench/peers/compare.mjs [OPTION]...
  --graph FILE       a graph, in any format that Waymark imports; may be repeated
  --data FOLDER      where to find the graphs that the queries' graph column names
  --queries FILE     may be repeated; with no graph and no queries, a generated graph is used
  --chart FILE       also write an SVG chart
  --runs N           take the best of N runs (5)
  --threads N        for every engine (one a core)
  --timeout SECONDS  for one run of a peer (10)
  --waymark FILE     the command (build/bin/waymark)`;

const PEERS = { DuckDB: openDuckDB, Kuzu: openKuzu };
// A peer's run that takes longer is not repeated: warming up is a small part of it.
const REPEAT_BELOW_MS = 1000;

/** @param {string} path */
const beside = (path) => fileURLToPath(new URL(path, import.meta.url));

/** @template T @param {() => T} work @returns {Promise<[Awaited<T>, number]>} with milliseconds */
async function timed(work) {
  const start = performance.now();
  return [await work(), performance.now() - start];
}

/** @param {Peer} peer @param {Request} request @param {Settings} settings @returns {Promise<Timing>} */
async function timePeer(peer, request, { runs, timeout }) {
  let start = performance.now();
  try {
    const text = peer.translate(toRule(request));
    const best = { rows: 0, milliseconds: Infinity };
    for (let run = 0; run === 0 || (run < runs && best.milliseconds < REPEAT_BELOW_MS); ++run) {
      start = performance.now();
      best.rows = await peer.count(text);
      best.milliseconds = Math.min(best.milliseconds, performance.now() - start);
    }
    return best;
  } catch (error) {
    if (error instanceof Unsupported) return {};
    if (performance.now() - start >= timeout * 990) return { milliseconds: timeout * 1000 };
    return { failure: String(error).split('\n')[0] };
  }
}

/** @param {string} file @param {Request[]} requests @param {Settings} settings */
async function compareOn(file, requests, settings) {
  /** @param {number} milliseconds */
  const seconds = (milliseconds) => `${(milliseconds / 1000).toFixed(2)} s`;
  const megabytes = (bytes = 0) => `${(bytes / 1e6).toFixed(2)} MB`;

  const waymark = new Waymark(settings);
  const [, importing] = await timed(() => waymark.import(file));
  const { vertices, edges, bytes } = waymark.info();
  const [, indexing] = await timed(() => waymark.index());
  console.log(`${graphName(file)}: ${vertices} vertices, ${edges} edges`);
  console.log(`Waymark: import ${seconds(importing)}, ${megabytes(bytes)}; ` +
    `index ${seconds(indexing)}, ${megabytes(waymark.info().index?.bytes)}`);
  /** @type {Outcome[]} */
  const outcomes = waymark.time(requests).map((timing, i) => ({ request: requests[i], waymark: timing, peers: {} }));

  const tables = new Tables(waymark.export(), settings.scratch);
  for (const [name, open] of Object.entries(PEERS)) {
    const [peer, loading] = await timed(() => open(tables, settings));
    console.log(`${name}: load ${seconds(loading)}`);
    for (const outcome of outcomes) outcome.peers[name] = await timePeer(peer, outcome.request, settings);
    await peer.close();
  }
  console.log(`\n${queryTable(outcomes)}\n`);
  return outcomes;
}

/** Reports failures and wrong counts. @param {Outcome} outcome @returns whether the counts agree */
function agrees({ request, waymark, peers }) {
  /** @type {Record<string, Timing>} */
  const others = { ...peers, 'the query file': request.rows ? { rows: Number(request.rows) } : {} };
  const where = `${request.graph}: ${request.query}:`;
  let agreed = true;
  for (const [name, { rows, failure }] of Object.entries(others)) {
    if (failure) console.error(where, `${name} failed: ${failure}`);
    if (rows === undefined || rows === waymark.rows) continue;
    console.error(where, `Waymark has ${waymark.rows} rows, but ${name} has ${rows}`);
    agreed = false;
  }
  return agreed;
}

function readOptions() {
  const { values } = parseArgs({
    options: {
      graph: { type: 'string', multiple: true, default: [] },
      data: { type: 'string' },
      queries: { type: 'string', multiple: true, default: [] },
      chart: { type: 'string' },
      runs: { type: 'string', default: '5' },
      threads: { type: 'string', default: String(availableParallelism()) },
      timeout: { type: 'string', default: '10' },
      waymark: { type: 'string', default: beside('../../build/bin/waymark') },
      help: { type: 'boolean' },
    },
  });
  const [runs, threads, timeout] = [values.runs, values.threads, values.timeout].map(Number);
  if (!(runs >= 1 && threads >= 1 && timeout > 0))
    throw new Error('--runs, --threads and --timeout take positive numbers');
  if ((values.graph.length > 0 || values.data) && values.queries.length === 0)
    throw new Error('a graph needs --queries');
  return { ...values, runs, threads, timeout };
}

/** The queries to run on each graph file. @param {ReturnType<typeof readOptions>} options @param {string} scratch */
function plan({ graph: files, data, queries }, scratch) {
  const requests = (queries.length > 0 ? queries : [beside('queries.tsv')]).flatMap(readRequests);
  if (files.length === 0 && !data) generate(files[0] = join(scratch, 'generated.tsv'));
  const candidates = [...files, ...(data ? filesBelow(data) : [])];
  for (const name of new Set(requests.map(({ graph }) => graph))) {
    if (name && !candidates.some((file) => graphName(file) === name))
      console.error(`Leaving out the queries on ${name}, which has no file here.`);
  }
  return candidates.flatMap((file) => {
    const graph = graphName(file);
    const own = requests.filter((it) => (it.graph ? it.graph === graph : files.includes(file)));
    return own.length > 0 ? { file, requests: own.map((it) => ({ ...it, graph })) } : [];
  });
}

/** @param {string} scratch @returns {Promise<number>} the exit status */
async function main(scratch) {
  const options = readOptions();
  if (options.help) {
    console.log(USAGE);
    return 0;
  }
  const outcomes = [];
  for (const { file, requests } of plan(options, scratch)) {
    const settings = { ...options, scratch: mkdtempSync(join(scratch, 'graph-')) };
    outcomes.push(...(await compareOn(file, requests, settings)));
    rmSync(settings.scratch, { recursive: true });
  }
  const groups = groupsOf(outcomes);
  const disagreements = outcomes.filter((outcome) => !agrees(outcome)).length;
  if (groups.length === 0) throw new Error('no peer answered any query');
  console.log(summaryTable(groups));
  if (options.chart) writeFileSync(options.chart, chart(groups));
  console.log(`\nThe counts ${disagreements ? `differ on ${disagreements} of the queries` : 'agree'}.`);
  return disagreements ? 1 : 0;
}

const scratch = mkdtempSync(join(tmpdir(), 'waymark-peers-'));
try {
  process.exitCode = await main(scratch);
} catch (error) {
  console.error(`${error instanceof Error ? error.message : error}\nSee --help.`);
  process.exitCode = 1;
} finally {
  rmSync(scratch, { recursive: true });
}
