// Waymark, driven through its command.
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';

/** @import { Request } from './workload.mjs' */
/** @import { Settings, Timing } from './compare.mjs' */

export class Waymark {
  #settings;
  #folder;

  /** @param {Settings} settings */
  constructor(settings) {
    this.#settings = settings;
    this.#folder = join(settings.scratch, 'waymark');
  }

  /** @param {string} command @param {string[]} flags @param {string} [input] */
  #run(command, flags, input) {
    return execFileSync(this.#settings.waymark, [command, this.#folder, ...flags], {
      input,
      encoding: 'utf8',
      stdio: 'pipe',
      maxBuffer: Infinity,
    });
  }

  /** @param {string} file */
  import(file) {
    this.#run('import', [file]);
  }

  index() {
    this.#run('index', ['--threads', String(this.#settings.threads)]);
  }

  /** @returns {{vertices: number, edges: number, bytes: number, index: {bytes: number} | null}} */
  info() {
    return JSON.parse(this.#run('info', ['--format', 'json']));
  }

  export() {
    return this.#run('export', []);
  }

  /** @param {Request[]} requests @returns {Timing[]} */
  time(requests) {
    const { runs, threads } = this.#settings;
    const lines = requests.map(({ query, from, to }) => `${query}\t${from}\t${to}\n`);
    const flags = ['-', '--runs', String(runs), '--threads', String(threads)];
    return this.#run('time', flags, lines.join('')).trimEnd().split('\n').map((line) => {
      const [rows, microseconds] = line.split('\t').map(Number);
      return { rows, milliseconds: microseconds / 1000 };
    });
  }
}
