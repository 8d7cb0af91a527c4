// A case per connection, up to a limit beyond which connections are only counted.
import { hexNumber } from '../../bluetooth/wire/hex.js';
import type { CaseResult, Finding, Rule, Verdict } from '../../reports/result.js';
import { plural } from '../../reports/text.js';
import type { CapturedAdapter } from './adapter.js';
import type { CapturedLink } from './link.js';
import type { SniffedLink } from './sniffed.js';

/** For each verdict. */
export const LISTED = { withTrace: 100, atAll: 500 };

export interface CheckOptions {
  file: string;
  rules: Map<string, Rule>;
  strict?: boolean;
}

function endNames(link: CapturedLink, { name, address }: CapturedAdapter): [string, string] {
  const adapter = [name, address].filter(Boolean).join(', ');
  return [`the local host${adapter && ` (${adapter})`}`, `the remote device${link.peer ? ` (${link.peer})` : ''}`];
}

export class Cases {
  /** How many connections were judged only in part. */
  incomplete = 0;
  /** How many PDUs were judged, and on how many connections. */
  readonly judged = { pdus: 0, connections: 0 };
  /** The log that is being read, in a file that holds several. */
  log: { name: string; number: number } | undefined;
  private readonly listed: { log: number; frame: number; result: CaseResult }[] = [];
  private readonly tallies = new Map<Verdict, { count: number; firstUnlisted?: string }>();

  constructor(private readonly options: CheckOptions) {}

  add(link: CapturedLink, adapter: CapturedAdapter): void {
    const undirected = link.inferred && !adapter.marksDirection;
    this.record(link, `handle ${hexNumber(link.handle, 2)}`, endNames(link, adapter), undirected);
  }

  addSniffed(link: SniffedLink): void {
    const name = (role: 'central' | 'peripheral') => `the ${role}${link.connect ? ` (${link.connect[role]})` : ''}`;
    this.record(link, `access address ${hexNumber(link.address, 4)}`, [name('central'), name('peripheral')], false);
  }

  private record(link: CapturedLink, on: string, ends: [string, string], undirected: boolean): void {
    const { pdus, breaches } = link.evidence;
    if (pdus === 0 && breaches.length === 0) return;
    if (!undirected) {
      this.judged.pdus += pdus;
      this.judged.connections++;
    }
    const judged = undirected ? [] : breaches;
    const failed = judged.some(({ verdict }) => verdict === 'fail' || this.options.strict);
    const verdict = undirected ? 'skip' : failed ? 'fail' : judged.length > 0 ? 'warn' : 'pass';
    if (link.incomplete && !undirected) this.incomplete++;
    const tally = this.tallies.get(verdict) ?? { count: 0 };
    this.tallies.set(verdict, tally);
    if (++tally.count > LISTED.atAll) {
      tally.firstUnlisted ??= `frame ${judged[0]?.frame ?? link.start.frame}`;
      return;
    }
    const trace = undirected ? [] : link.evidence.trace(link.start.time, tally.count > LISTED.withTrace);
    const findings = judged.map(({ rule, message, by, frame, count, verdict: own }): Finding => {
      const entry = trace.findIndex((one) => one.frame === frame);
      return {
        verdict: this.options.strict ? 'fail' : own,
        message: `${ends[by]}: ${message}${count > 1 ? ` (and ${plural(count - 1, 'more time')})` : ''}`,
        rule: this.options.rules.get(rule),
        frame,
        entry: entry < 0 ? undefined : entry,
      };
    });
    const reason = undirected
      ? 'the capture does not say which end sent what'
      : findings.find((finding) => finding.verdict === verdict)?.message;
    const { log } = this;
    const title = `ATT on ${on} between ${ends.join(' and ')}${log ? `, in ${log.name}` : ''}`;
    const id = `${log && log.number > 1 ? `log-${log.number}-` : ''}connection-at-frame-${link.start.frame}`;
    const role = link.sentRequests[1] && !link.sentRequests[0] ? 'client' : 'server';
    const base = this.blank(id, title, verdict, reason);
    this.listed.push({ log: log?.number ?? 0, frame: link.start.frame, result: { ...base, role, findings, trace } });
  }

  /** In the order in which the connections began. */
  results(): CaseResult[] {
    const rest = [...this.tallies].flatMap(([verdict, { count, firstUnlisted }]) => {
      if (firstUnlisted === undefined) return [];
      const title = `${plural(count - LISTED.atAll, 'more connection')} with this verdict, the first at ${firstUnlisted}`;
      return [this.blank(`others-${verdict}`, title, verdict, verdict === 'pass' ? undefined : title)];
    });
    return [...this.listed.sort((a, b) => a.log - b.log || a.frame - b.frame).map(({ result }) => result), ...rest];
  }

  private blank(id: string, title: string, verdict: Verdict, reason: string | undefined): CaseResult {
    const { file, strict } = this.options;
    return {
      ...{ id: `capture/${id}`, variant: '', suite: 'capture', title, role: 'server', rules: [], sig: [] },
      ...{ at: { file, line: 0, column: 0 }, verdict, reason, findings: [], durationMs: 0, trace: [] },
      again: ['check', file, ...(strict ? ['--strict'] : [])],
    };
  }
}
