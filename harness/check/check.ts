// Runs the monitor over a capture.
import type { Frame } from '../../bluetooth/capture/frame.js';
import { CutOff, Damaged, type ReadSome } from '../../bluetooth/capture/input.js';
import { readCapture } from '../../bluetooth/capture/read.js';
import { UsageError } from '../../bluetooth/errors.js';
import type { CaseResult, RunResult } from '../../reports/result.js';
import { plural } from '../../reports/text.js';
import { CapturedAdapter } from './adapter.js';
import { Cases, type CheckOptions } from './cases.js';
import { Sniffer } from './sniffer.js';

const MAX_ADAPTERS = 32;

export type Checked = Pick<RunResult, 'cases' | 'aborted' | 'notes'>;

class Adapters {
  private readonly open = new Map<number, CapturedAdapter>();

  constructor(private readonly cases: Cases) {}

  take(frame: Frame): void {
    const { kind, index } = frame.content;
    if (frame.afterLoss || kind === 'unreadable') for (const adapter of this.open.values()) adapter.lost();
    if (kind === 'other' || kind === 'unreadable') return;
    const key = frame.source * 0x10000 + (index ?? 0);
    (this.open.get(key) ?? this.add(key, index)).take(frame);
  }

  close(): void {
    for (const adapter of this.open.values()) adapter.close();
    this.open.clear();
  }

  private add(key: number, index: number | undefined): CapturedAdapter {
    if (this.open.size === MAX_ADAPTERS) {
      const [oldest, adapter] = this.open.entries().next().value!;
      adapter.close();
      this.open.delete(oldest);
    }
    const name = index === undefined ? undefined : `hci${index}`;
    const added = new CapturedAdapter(name, (link, adapter) => this.cases.add(link, adapter));
    this.open.set(key, added);
    return added;
  }
}

/** Any finding may be the trace of a dropped packet. */
function doubted(result: CaseResult): CaseResult {
  if (result.verdict !== 'fail' && result.verdict !== 'warn') return result;
  return { ...result, verdict: 'skip', findings: [], reason: `a dropped packet may explain this: ${result.reason}` };
}

/** Gathers the verdicts of one capture, or of all those in a bug report. */
export class Check {
  private readonly cases: Cases;
  private readonly adapters: Adapters;
  private readonly sniffer = new Sniffer((link) => this.cases.addSniffed(link));
  private readonly notes: string[] = [];
  private unplacedLoss = false;

  /** `damage` says what is already known to be unreadable. */
  constructor(
    options: CheckOptions,
    private readonly damage: string[] = [],
  ) {
    this.cases = new Cases(options);
    this.adapters = new Adapters(this.cases);
  }

  /** `name` is that of a log within the file. Without one, throws a `UsageError` if it is no capture. */
  add(read: ReadSome, name?: string): void {
    const { cases } = this;
    const before = cases.judged.pdus;
    if (name) cases.log = { name, number: (cases.log?.number ?? 0) + 1 };
    let last = 0;
    try {
      for (const item of readCapture(read)) {
        if (item === 'newSection') this.close();
        else if (item === 'unplacedLoss') this.unplacedLoss = true;
        else {
          last = item.number;
          (item.content.kind === 'air' ? this.sniffer : this.adapters).take(item);
        }
      }
    } catch (error) {
      const where = `${last === 0 ? 'before its first frame' : `after frame ${last}`}${name ? ` of ${name}` : ''}`;
      if (error instanceof CutOff) this.notes.push(`The capture is cut off ${where}; what is there was judged.`);
      else if (error instanceof Damaged) this.damage.push(`the capture is damaged ${where}: ${error.message}`);
      else if (error instanceof UsageError && name) this.damage.push(`${name} cannot be read: ${error.message}`);
      else throw error;
    }
    this.close();
    if (name)
      this.notes.push(`Log ${cases.log?.number} is ${name}, with ${plural(cases.judged.pdus - before, 'ATT PDU')}.`);
  }

  finish(): Checked {
    const { judged, incomplete } = this.cases;
    const results = this.cases.results();
    const notes = [`Judged ${plural(judged.pdus, 'ATT PDU')} on ${plural(judged.connections, 'connection')}.`];
    notes.push(...this.notes, ...this.sniffer.notes());
    if (results.length === 0) notes.push('The capture holds no ATT PDU on an LE connection that can be read.');
    if (this.unplacedLoss)
      notes.push('The capture dropped packets and does not say where, so no finding can be trusted.');
    if (incomplete > 0) {
      const which = plural(incomplete, 'connection');
      notes.push(
        `The capture lacks the start, or some packets or octets, of ${which}; what depends on those was not judged.`,
      );
    }
    return {
      cases: this.unplacedLoss ? results.map(doubted) : results,
      aborted: this.damage.join('; ') || undefined,
      notes,
    };
  }

  private close(): void {
    this.adapters.close();
    this.sniffer.close();
  }
}

/** Throws a `UsageError` if it is no capture of Bluetooth. */
export function checkCapture(read: ReadSome, options: CheckOptions): Checked {
  const check = new Check(options);
  check.add(read);
  return check.finish();
}
