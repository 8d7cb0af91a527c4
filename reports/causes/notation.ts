// Reads back the notation in which findings give their packets, so that saved results of any age can be explained.

export type Term = string | Term[] | Fields;
export interface Fields {
  [name: string]: Term | undefined;
}

/** A PDU, a call, an event, or a word such as `nothing`. A call's result has fields and no name. */
export interface Shown {
  name: string;
  fields: Fields;
}

export const isFields = (term: Term | undefined): term is Fields => typeof term === 'object' && !Array.isArray(term);

const TOKEN = /[{}[\],:]|[^\s{}[\],:]+/g;
const DEEPEST = 16;

class Reader {
  private readonly tokens: string[];
  private at = 0;

  constructor(text: string) {
    this.tokens = text.match(TOKEN) ?? [];
  }

  get next(): string | undefined {
    return this.tokens[this.at];
  }

  takes(token: string): boolean {
    if (this.next !== token) return false;
    this.at++;
    return true;
  }

  shown(): Shown {
    const name = this.next === '{' ? '' : (this.tokens[this.at++] ?? '');
    if (name === 'raw') return { name, fields: { bytes: this.term(0) } };
    return { name, fields: this.takes('{') ? this.fields(0) : {} };
  }

  /** Conditions that are joined by "and" become the fields of one. */
  private term(depth: number): Term {
    if (depth > DEEPEST) return this.tokens.splice(this.at).join(' ');
    const first = this.takes('{')
      ? this.fields(depth + 1)
      : this.takes('[')
        ? this.list(depth + 1)
        : (this.tokens[this.at++] ?? '');
    if (!this.takes('and')) return first;
    return [first, this.term(depth + 1)].reduce<Fields>((all, one) => ({ ...all, ...(isFields(one) && one) }), {});
  }

  private fields(depth: number): Fields {
    const entries: [string, Term][] = [];
    while (this.next !== undefined && !this.takes('}')) {
      const name = this.tokens[this.at++] ?? '';
      if (this.takes(':')) entries.push([name, this.term(depth)]);
    }
    return Object.fromEntries(entries);
  }

  private list(depth: number): Term[] {
    const items: Term[] = [];
    while (this.next !== undefined && !this.takes(']')) if (!this.takes(',')) items.push(this.term(depth));
    return items;
  }
}

/** The first thing that the text shows. Any text gives something. */
export function readShown(text: string): Shown {
  return new Reader(text).shown();
}

/** Those of `A or B`. Undefined for a text in words, such as `an entry for 0x0003`. */
export function readAlternatives(text: string): Shown[] | undefined {
  const reader = new Reader(text);
  const all = [reader.shown()];
  while (reader.takes('or')) all.push(reader.shown());
  return reader.next === undefined ? all : undefined;
}

export function termText(term: Term | undefined): string {
  if (Array.isArray(term)) return `[${term.map(termText).join(', ')}]`;
  if (!isFields(term)) return term ?? '';
  const fields = Object.entries(term).map(([name, value]) => `${name}: ${termText(value)}`);
  return fields.length > 0 ? `{ ${fields.join(', ')} }` : '{}';
}

/** Undefined unless the term is octets in hex. */
export function octetsOf(term: Term | undefined): Buffer | undefined {
  if (term === '""') return Buffer.alloc(0);
  return typeof term === 'string' && /^([0-9a-f]{2})+$/.test(term) ? Buffer.from(term, 'hex') : undefined;
}
