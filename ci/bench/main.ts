// npm run bench [-- NAME...]: each figure beside its baseline, from the same run. It reports, and never fails on a time.
import { mkdtempSync, rmSync } from 'node:fs';
import { cpus, loadavg, tmpdir } from 'node:os';
import { join } from 'node:path';
import { packageRoot } from '../../bluetooth/package-root.js';
import { readOneResult } from '../../reports/read.js';
import { caseLabel } from '../../reports/summary.js';
import { copiedSuites, largeProfile } from './growth.js';
import { INTERVAL_MS, linkTime } from './link-time.js';
import { cost, median, seconds, secondsToJudge } from './process.js';
import { bleHostReader, ourReader } from './round-trips.js';

const GATTSPEC = join(packageRoot(), 'dist', 'gattspec.js');
const READS = 20_000;
const folder = mkdtempSync(join(tmpdir(), 'gattspec-bench-'));

function report(what: string, figure: number, limit: number, detail: string, bound: 'most' | 'least' = 'most'): void {
  const met = bound === 'most' ? figure <= limit : figure >= limit;
  console.log(`${met ? 'met   ' : 'MISSED'}  ${what}: ${figure.toFixed(2)} (at ${bound} ${limit}); ${detail}`);
}

/** Of the latest run, in order. */
function verdicts(): string[] {
  return readOneResult(join(folder, 'gattspec-results')).cases.map((one) => `${caseLabel(one)} ${one.verdict}`);
}

function speedUp(driver: string): void {
  const judge = (jobs: number) => ({
    time: secondsToJudge([GATTSPEC, 'run', '--driver', driver, '--jobs', `${jobs}`], folder),
    verdicts: verdicts(),
  });
  const [one, four] = [judge(1), judge(4)];
  const changed = one.verdicts.filter((verdict, i) => verdict !== four.verdicts[i]).length;
  const detail = `${one.time.toFixed(0)} s and ${four.time.toFixed(0)} s; ${changed} of ${one.verdicts.length} verdicts differ`;
  report(`--jobs 4 on ${driver}, times as fast as one job`, one.time / four.time, 2.5, detail, 'least');
}

function growth(what: string, small: string[], large: string[]): void {
  const [a, b] = [cost([GATTSPEC, 'run', ...small], folder), cost([GATTSPEC, 'run', ...large], folder)];
  report(
    `${what}, times the time`,
    b.seconds / a.seconds,
    12,
    `${a.seconds.toFixed(1)} s and ${b.seconds.toFixed(1)} s`,
  );
  report(
    `${what}, times the memory`,
    b.megabytes / a.megabytes,
    12,
    `${a.megabytes.toFixed(0)} MB and ${b.megabytes.toFixed(0)} MB`,
  );
}

const BENCHMARKS: Record<string, () => Promise<void> | void> = {
  async reads() {
    const readers = [await ourReader(), await bleHostReader()];
    const times: number[][] = [[], []];
    // The first round warms up.
    for (let round = 0; round <= 7; round++)
      for (const [i, read] of readers.entries()) {
        const start = performance.now();
        await read(READS);
        if (round > 0) times[i]?.push(((performance.now() - start) * 1000) / READS);
      }
    const [ours = NaN, theirs = NaN] = times.map(median);
    report(
      'emulated read round trip, times ble-host',
      ours / theirs,
      1.5,
      `${ours.toFixed(1)} and ${theirs.toFixed(1)} µs`,
    );
  },
  help() {
    const [help = NaN, bare = NaN] = seconds(
      [
        [GATTSPEC, '--help'],
        ['-e', '0'],
      ],
      21,
      folder,
    );
    report('gattspec --help, times node -e 0', help / bare, 2, `${help.toFixed(3)} s and ${bare.toFixed(3)} s`);
  },
  run() {
    const [whole = NaN, bare = NaN] = seconds(
      [
        [GATTSPEC, 'run'],
        ['-e', '0'],
      ],
      7,
      folder,
    );
    const cases = verdicts().length;
    const detail = `${cases} cases in ${whole.toFixed(2)} s, and ${bare.toFixed(3)} s`;
    report('gattspec run, times node -e 0 for each 1,000 cases', whole / bare / (cases / 1000), 35, detail);
    report('gattspec run, MB', cost([GATTSPEC, 'run'], folder).megabytes, 250, 'peak resident');
  },
  jobs() {
    for (const driver of ['noble', 'bleno']) speedUp(driver);
  },
  async link() {
    const rigs = [
      ['examples/fridge/profile.yaml', true],
      ['profiles/standard.yaml', false],
      ['profiles/standard.yaml', true],
    ] as const;
    for (const [profile, writes] of rigs) {
      const { attributes, cases, seconds, connections, roundTrips, bySuite } = await linkTime(profile, writes);
      const dearest = [...bySuite].sort((a, b) => b[1] - a[1]).slice(0, 5);
      const totals = `${cases} cases judged in ${seconds.toFixed(0)} s, with ${connections} connections and ${roundTrips} round trips`;
      const where = dearest.map(([name, time]) => `${name} ${time.toFixed(1)} s`).join(', ');
      report(
        `simulated link time at ${INTERVAL_MS} ms, s a case, ${attributes} attributes${writes ? ', --allow-writes' : ''}`,
        seconds / cases,
        0.25,
        `${totals}; most in ${where}`,
      );
    }
  },
  async 'slow-device'() {
    const profile = 'profiles/standard.yaml';
    const [plain, asking] = [await linkTime(profile, true), await linkTime(profile, true, true)];
    report(
      'simulated link time of a device that asks for 400 ms after 5 s, times one that does not',
      asking.seconds / plain.seconds,
      1.3,
      [asking, plain].map(({ cases, seconds }) => `${cases} cases judged in ${seconds.toFixed(0)} s`).join(' and '),
    );
  },
  cases: () => growth('ten times the cases', [copiedSuites(folder, 1)], [copiedSuites(folder, 10)]),
  database() {
    const serving = (attributes: number): string[] => [
      '--role',
      'server',
      '--profile',
      largeProfile(folder, attributes),
    ];
    growth('600 and 6,000 attributes', serving(600), serving(6000));
  },
};

const wanted = process.argv.slice(2);
try {
  console.log(`${cpus().length} × ${cpus()[0]?.model}, Node ${process.version}, load ${loadavg()[0]?.toFixed(1)}`);
  for (const name of wanted.length > 0 ? wanted : Object.keys(BENCHMARKS)) {
    if (!Object.hasOwn(BENCHMARKS, name))
      throw new Error(`there is no benchmark "${name}": ${Object.keys(BENCHMARKS).join(', ')}`);
    await BENCHMARKS[name]?.();
  }
} finally {
  rmSync(folder, { recursive: true, force: true });
}
// The hosts of the first benchmark are still connected.
process.exit();
