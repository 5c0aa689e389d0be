// Reads the part of Waymark's query language that the peers can be asked: a path expression, or
// one rule over path expressions. Either becomes a rule, with inverses pushed down to the labels.

/**
 * @typedef {{kind: 'label', name: string, inverse: boolean} | {kind: 'id'}
 *   | {kind: 'concat' | 'meet' | 'union', parts: Path[]} | {kind: 'plus', body: Path}} Path
 * @typedef {{variable: string} | {vertex: string}} Term
 * @typedef {{source: Term, path: Path, target: Term}} Atom
 * @typedef {{head: string[], body: Atom[]}} Rule
 */

/** A query that a peer cannot be asked. */
export class Unsupported extends Error {}

const TOKEN = /<-|:-|->|<[^\s<>]*>|"(?:\\.|[^"\\])*"|(?:[\w.:\p{L}]|-(?!>))+|\S/gu;
const NAME = /^(?:[\w.:\p{L}]|-(?!>)|".|<[^-])/u;
const IDENTITY = ['id', 'eps', 'epsilon', 'ε'];

/** @param {Path} path @returns {Path} */
export function inverse(path) {
  switch (path.kind) {
    case 'id': return path;
    case 'label': return { ...path, inverse: !path.inverse };
    case 'plus': return { ...path, body: inverse(path.body) };
    case 'concat': return { ...path, parts: path.parts.map(inverse).reverse() };
    default: return { ...path, parts: path.parts.map(inverse) };
  }
}

/** @param {Path} path @returns {Path} */
const optional = (path) => ({ kind: 'union', parts: [{ kind: 'id' }, path] });

class Parser {
  /** @param {string} text */
  constructor(text) {
    this.tokens = [...(text.match(TOKEN) ?? [])];
  }

  /** @param {string[]} signs */
  accept(...signs) {
    return signs.includes(this.tokens[0]) && this.tokens.shift() !== undefined;
  }

  /** @param {string[]} signs */
  expect(...signs) {
    if (!this.accept(...signs)) this.refuse();
  }

  /** @returns {never} */
  refuse() {
    throw new Unsupported(`no translation for "${this.tokens[0] ?? 'the end'}"`);
  }

  /** @template T @param {() => T} item @param {() => boolean} more @returns {T[]} */
  list(item, more) {
    const items = [item()];
    while (more()) items.push(item());
    return items;
  }

  /** @param {'concat' | 'meet' | 'union'} kind @param {() => Path} part @param {() => boolean} more */
  operator(kind, part, more) {
    const parts = this.list(part, more);
    return parts.length === 1 ? parts[0] : { kind, parts };
  }

  name() {
    if (!NAME.test(this.tokens[0] ?? '')) this.refuse();
    const token = this.tokens.shift() ?? '';
    return token.startsWith('"') ? String(JSON.parse(token)) : token;
  }

  /** @returns {Path} */
  path() {
    const adjoins = () => ['(', '^'].includes(this.tokens[0]) || NAME.test(this.tokens[0] ?? '');
    const concat = () =>
      this.operator('concat', () => this.step(), () => this.accept('/', '∘', '◦', '·') || adjoins());
    const meet = () => this.operator('meet', concat, () => this.accept('&', '∩'));
    return this.operator('union', meet, () => this.accept('|', '∪'));
  }

  /** @returns {Path} */
  step() {
    if (this.accept('^')) return inverse(this.step());
    for (let path = this.primary(); ; ) {
      if (this.accept('+')) path = { kind: 'plus', body: path };
      else if (this.accept('*')) path = optional({ kind: 'plus', body: path });
      else if (this.accept('?')) path = optional(path);
      else if (this.accept('⁻')) path = inverse(path);
      else return path;
    }
  }

  /** @returns {Path} */
  primary() {
    if (this.accept(...IDENTITY)) return { kind: 'id' };
    if (!this.accept('(')) return { kind: 'label', name: this.name(), inverse: false };
    const path = this.path();
    this.expect(')');
    return path;
  }

  /** @returns {Term} */
  term() {
    const isVariable = /^[A-Za-z_]\w*$/.test(this.tokens[0]);
    return isVariable ? { variable: this.name() } : { vertex: this.name() };
  }

  /** @returns {Atom} */
  atom() {
    this.expect('(');
    const source = this.term();
    this.expect(',');
    const path = this.path();
    this.expect(',');
    const target = this.term();
    this.expect(')');
    return { source, path, target };
  }

  /** @returns {Rule} */
  rule() {
    this.name();
    this.expect('(');
    const head = this.tokens[0] === ')' ? [] : this.list(() => this.name(), () => this.accept(','));
    this.expect(')');
    this.expect('<-', ':-');
    return { head, body: this.list(() => this.atom(), () => this.accept(',')) };
  }
}

/** @param {string} text */
const isRule = (text) => new Parser(text).tokens.some((token) => token === '<-' || token === ':-');

/** @param {string} text @returns {'rules' | 'grammars' | 'regular paths' | 'conjunctive paths'} */
export function classOf(text) {
  const { tokens } = new Parser(text);
  if (isRule(text)) return 'rules';
  if (tokens.includes('->')) return 'grammars';
  return tokens.some((token) => '*+?|∪{'.includes(token)) ? 'regular paths' : 'conjunctive paths';
}

/** @param {{query: string, from: string, to: string}} request @returns {Rule} */
export function toRule({ query, from, to }) {
  const parser = new Parser(query);
  let rule;
  if (isRule(query)) {
    if (from || to) throw new Unsupported('no translation for a rule with a bound end');
    rule = parser.rule();
  } else {
    const source = from ? { vertex: from } : { variable: 'source' };
    const target = to ? { vertex: to } : { variable: 'target' };
    const head = [source, target].flatMap((term) => term.variable ?? []);
    rule = { head, body: [{ source, path: parser.path(), target }] };
  }
  if (parser.tokens.length > 0) parser.refuse();
  return rule;
}
