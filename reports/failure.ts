import { type CaseResult, type Finding, isFlaky, type Rule, type SourceLocation, type TraceEntry } from './result.js';
import { abridged } from './causes/abridge.js';
import { excerpt } from './output.js';
import { caseLabel } from './summary.js';
import { plural, rerunCommand, safeLine, safeText } from './text.js';

const LABEL_WIDTH = 10;
const TRACE_ENTRIES = 40;

/** Later lines are indented, so that a target's text cannot pose as a line of ours. */
export function field(label: string, value: string | undefined): string[] {
  if (value === undefined) return [];
  return safeText(value)
    .split('\n')
    .map((line, index) => `  ${(index === 0 ? label : '').padEnd(LABEL_WIDTH)}${line}`.trimEnd());
}

export function heading(result: CaseResult): string {
  const marks = `${result.known === undefined ? '' : 'KNOWN '}${isFlaky(result) ? 'FLAKY ' : ''}`;
  return `${marks}${result.verdict.toUpperCase()} ${safeLine(caseLabel(result))}`;
}

function locationLine({ file, line, column }: SourceLocation): string {
  return `  ${safeLine(file)}${line === 0 ? '' : `:${line}:${column}`}`;
}

function ruleText({ id, level, section, text }: Rule): string {
  return `${id} (${level}${section ? `, Core ${section}` : ''})\n${text}`.trimEnd();
}

function findingLines(finding: Finding, result: CaseResult): string[] {
  const { sent, expected, received } = abridged(finding);
  return [
    locationLine(finding.at ?? result.at),
    ...field('frame', finding.frame?.toString()),
    ...field('rule', finding.rule && ruleText(finding.rule)),
    ...field('why', finding.rule?.why),
    ...field(finding.verdict === 'warn' && result.verdict !== 'warn' ? 'warning' : 'message', finding.message),
    ...field('attribute', finding.attribute),
    ...field('sent', sent),
    ...field('expected', expected),
    ...field('received', received),
  ];
}

function attemptLines(result: CaseResult): string | undefined {
  if (!result.attempts?.some(({ trace }) => trace) && !isFlaky(result)) return undefined;
  return result.attempts
    ?.map(({ verdict, reason }, i) => safeLine(`${i + 1} ${verdict}${reason ? `: ${reason}` : ''}`))
    .join('\n');
}

/** Why a case did not pass, for below a heading. Safe to print. */
export function failureLines(result: CaseResult): string[] {
  const { findings, reason } = result;
  const reasonShown = findings.some(({ message }) => reason !== undefined && message.includes(reason));
  return [
    ...(findings.length > 0 ? findings.flatMap((finding) => findingLines(finding, result)) : [locationLine(result.at)]),
    ...field('reason', reasonShown ? undefined : reason),
    ...field('output', excerpt(result.output, 'in results.json')),
    ...field('attempts', attemptLines(result)),
    ...field('known', result.known),
    ...field('capture', result.capture),
    ...field('again', rerunCommand(result.again)),
  ];
}

/** Laid out like a compiler's message. Safe to print; no final line break. */
export function failureBlock(result: CaseResult): string {
  return [heading(result), ...failureLines(result)].join('\n');
}

function entryLine({ time, from, kind, link, frame, text, bytes }: TraceEntry, offending: boolean): string {
  const columns = [
    `  ${offending ? '>' : ' '}${time.toFixed(1).padStart(9)} ms`,
    frame !== undefined && `frame ${frame}`,
    from.padEnd(6),
    kind.padEnd(6),
    link !== undefined && `link ${link}`,
    text,
    offending && bytes && `[${bytes}]`,
  ];
  return safeLine(columns.filter(Boolean).join('  '));
}

/** At most `limit` indices: what leads up to each offending entry and a little after, or else the end. */
export function shownIndices(length: number, offending: number[], limit: number): number[] {
  const centres = offending.length > 0 && length > limit ? offending.slice(0, limit) : [length - 1];
  const size = Math.min(length, Math.floor(limit / centres.length));
  const indices = centres.flatMap((centre) => {
    const start = Math.max(0, Math.min(length, centre + 1 + Math.floor(size / 4)) - size);
    return Array.from({ length: size }, (_, offset) => start + offset);
  });
  return [...new Set(indices)].sort((a, b) => a - b);
}

/** The trace, with `>` at each offending entry; empty if there is none. Safe to print; no final line break. */
export function traceText({ trace, findings }: CaseResult, limit = TRACE_ENTRIES): string {
  if (trace.length === 0) return '';
  const offending = new Set(findings.flatMap(({ entry }) => (entry !== undefined && trace[entry] ? [entry] : [])));
  const gap = (count: number) =>
    count > 0 ? [`    ... ${plural(count, 'entry', 'entries')} left out; results.json has the whole trace`] : [];
  const lines = ['  trace'];
  let next = 0;
  for (const index of shownIndices(trace.length, [...offending], limit)) {
    lines.push(...gap(index - next), entryLine(trace[index]!, offending.has(index)));
    next = index + 1;
  }
  return [...lines, ...gap(trace.length - next)].join('\n');
}

/** The block and the packets, for reports that are read away from the rig. */
export function failureDetails(result: CaseResult): string {
  return `${failureBlock(result)}\n${traceText(result)}`.trimEnd();
}
