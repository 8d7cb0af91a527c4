import { UsageError } from '../bluetooth/errors.js';
import type { LinkSummary, RunResult } from './result.js';
import { keyOf } from './summary.js';

export interface Saved {
  file: string;
  run: RunResult;
}

function distinct<T>(items: T[]): T[] {
  return [...new Map(items.map((item) => [JSON.stringify(item), item])).values()];
}

const unlessEmpty = <T>(items: T[]): T[] | undefined => (items.length > 0 ? items : undefined);

/** Rigs may differ in their adapters and in the addresses and names of their devices, but in nothing else. */
function sameness({ gattspec, selfCheck, shard }: RunResult): Record<string, unknown> {
  return {
    'number of shards': shard?.count,
    'set of cases': shard?.plan,
    'gattspec version': gattspec,
    'kind of target': selfCheck,
  };
}

/** Throws a `UsageError` unless each shard of a run is there exactly once. Gives the first. */
export function checkShards(shards: Saved[]): Saved {
  const [first] = shards;
  if (!first) throw new UsageError('there is no shard to merge');
  const seen = new Map<number, string>();
  for (const { file, run } of shards) {
    if (run.shard?.positions.length !== run.cases.length)
      throw new UsageError(`${file} is not the result of a run with --shard`);
    for (const [what, value] of Object.entries(sameness(run)))
      if (value !== sameness(first.run)[what]) throw new UsageError(`${file} has another ${what} than ${first.file}`);
    const { index, count } = run.shard;
    if (seen.has(index)) throw new UsageError(`shard ${index}/${count} is there twice: ${seen.get(index)} and ${file}`);
    seen.set(index, file);
  }
  const count = first.run.shard?.count ?? 0;
  const missing = Array.from({ length: count }, (_, i) => i + 1).filter((index) => !seen.has(index));
  if (missing.length > 0)
    throw new UsageError(`missing: shard ${missing.map((index) => `${index}/${count}`).join(', ')}`);
  const stacks = distinct(
    shards.flatMap(({ run }) =>
      run.targets.filter(({ driver }) => driver).map(({ name, version = '' }) => `${name} ${version}`),
    ),
  );
  if (stacks.length > 1) throw new UsageError(`the shards ran against different stacks: ${stacks.join(' and ')}`);
  return first;
}

function mergeBaselines(runs: RunResult[]): RunResult['baseline'] {
  const all = runs.flatMap(({ baseline }) => baseline ?? []);
  const ran = new Set(runs.flatMap(({ cases }) => cases.map(keyOf)));
  const unmatched = distinct(all.flatMap((one) => one.unmatched)).filter((name) => !ran.has(keyOf(name)));
  const unjudged = unlessEmpty(distinct(all.flatMap((one) => one.unjudged ?? [])));
  return all[0] && { file: all[0].file, fixed: all.flatMap(({ fixed }) => fixed), unmatched, unjudged };
}

export function mergeLinks(links: LinkSummary[]): LinkSummary | undefined {
  const intervals = links.flatMap(({ connections, intervalMs }) => (connections > 0 ? intervalMs : []));
  if (intervals.length === 0) return links[0];
  const sum = (key: Exclude<keyof LinkSummary, 'intervalMs'>) => links.reduce((total, link) => total + link[key], 0);
  return {
    connections: sum('connections'),
    ended: sum('ended'),
    repeats: sum('repeats'),
    intervalMs: [Math.min(...intervals), Math.max(...intervals)],
    timeMs: sum('timeMs'),
  };
}

/** The run that the shards are parts of. */
export function mergeShards(shards: Saved[]): RunResult {
  const first = checkShards(shards);
  const runs = shards.map(({ run }) => run).sort((a, b) => (a.shard?.index ?? 0) - (b.shard?.index ?? 0));
  const all = (pick: (run: RunResult) => string | undefined): string | undefined =>
    distinct(runs.flatMap((run) => pick(run) ?? [])).join('; ') || undefined;
  const placed = runs.flatMap(({ cases, shard }) =>
    cases.map((result, i) => ({ result, position: shard?.positions[i] ?? 0 })),
  );
  const seeds = distinct(runs.map(({ seed }) => seed));
  const notes = distinct(runs.flatMap((run) => run.notes ?? []));
  for (const { seed, shard } of seeds.length > 1 ? runs : [])
    if (seed !== undefined) notes.push(`Shard ${shard?.index} ran in the order of --shuffle ${seed}.`);
  return {
    ...first.run,
    startedAt: runs.map(({ startedAt }) => startedAt).sort()[0] ?? first.run.startedAt,
    durationMs: runs.reduce((sum, { durationMs }) => sum + durationMs, 0),
    targets: distinct(runs.flatMap(({ targets }) => targets)),
    rig: {
      adapter: all(({ rig }) => rig.adapter) ?? '',
      targetAdapter: all(({ rig }) => rig.targetAdapter),
      emulated: runs.some(({ rig }) => rig.emulated),
      virtualTime: runs.some(({ rig }) => rig.virtualTime),
      node: all(({ rig }) => rig.node) ?? '',
      platform: all(({ rig }) => rig.platform) ?? '',
    },
    shard: undefined,
    seed: seeds.length === 1 ? seeds[0] : undefined,
    notes: unlessEmpty(notes),
    excluded: unlessEmpty([
      ...new Map(runs.flatMap(({ excluded = [] }) => excluded).map((one) => [one.id, one])).values(),
    ]),
    incomplete: unlessEmpty(distinct(runs.flatMap(({ incomplete }) => incomplete ?? []))),
    link: mergeLinks(runs.flatMap(({ link }) => link ?? [])),
    baseline: mergeBaselines(runs),
    captures: runs.flatMap(({ captures }) => captures ?? []),
    earlierCaptures: undefined,
    database: runs.find(({ database }) => database)?.database,
    aborted: all(({ aborted }) => aborted),
    cases: placed.sort((a, b) => a.position - b.position).map(({ result }) => result),
  };
}
