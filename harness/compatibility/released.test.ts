// Each folder here holds what that release shipped or wrote. Never edit them: users have files just like these.
import { chmodSync, cpSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { packageRoot } from '../../bluetooth/package-root.js';
import { readOneResult } from '../../reports/read.js';
import { selectCases } from '../run/selection.js';
import { loadSuites } from '../suite/load.js';
import { gattspec, scratchFolder, withVerdict } from '../testing.js';

describe.each(['9868591'])('release %s', (release) => {
  const source = join(import.meta.dirname, release);

  function project() {
    const folder = scratchFolder();
    cpSync(source, folder, { recursive: true });
    symlinkSync(join(packageRoot(), 'node_modules'), join(folder, 'node_modules'));
    const start = (line: string) => gattspec(line.split(' '), folder);
    const results = (out = 'gattspec-results') => readOneResult(join(folder, out));
    return { folder, start, results, run: (line: string) => start(line).ended };
  }

  test('its case ids are all there, and its tags select the same ones', () => {
    const released = readFileSync(join(source, 'cases.txt'), 'utf8')
      .trim()
      .split('\n')
      .flatMap((line) => {
        const [suite, tags = '', ...ids] = line.split(' ');
        return ids.map((id) => ({ id: `${suite}/${id}`, tags: tags.split(',').filter((tag) => tag !== '-') }));
      });
    const ids = (cases: { id: string }[]) => cases.map(({ id }) => id).sort();
    const cases = loadSuites([]).cases.filter(({ id }) => released.some((one) => one.id === id));
    expect(ids(cases)).toEqual(ids(released));
    const tags = [...new Set(released.flatMap((one) => one.tags))].filter(Boolean);
    expect(tags).toContain('crashes-bleno');
    for (const tag of tags)
      expect([tag, ids(selectCases(cases, { tags: [tag] }))]).toEqual([
        tag,
        ids(released.filter((one) => one.tags.includes(tag))),
      ]);
  });

  test.for(['suites', 'fridge-suite.yaml --profile fridge-profile.yaml'])('run %s passes', async (paths) => {
    const { run, results } = project();
    expect(await run(`run ${paths}`)).toMatchObject({ code: 0 });
    expect(withVerdict(results(), 'fail', 'warn', 'skip', 'error')).toEqual([]);
  });

  test('its results open whole, and its baseline accepts the same failures', async () => {
    const { folder, run, results } = project();
    expect(results('results.json')).toMatchObject(
      JSON.parse(readFileSync(join(source, 'results.json'), 'utf8')) as object,
    );
    expect(await run('report results.json --out rendered')).toMatchObject({ code: 0 });
    expect(results('rendered/results.json').causes?.[0]?.summary).toMatch(/an Error Response with a wrong handle/);
    expect(readFileSync(join(folder, 'rendered', 'report.html'), 'utf8')).toContain('class="fold cause"');
    const broken = results('results.json').cases.flatMap(({ findings }) => findings)[0]?.rule?.id ?? '';
    expect(readFileSync(join(folder, 'rendered', 'junit.xml'), 'utf8')).toContain(
      loadSuites([]).rules.get(broken)?.why,
    );
    const faulty = 'run --case server/read-multiple/*first-failure --fault server/error-handle-octets-swapped';
    expect(await run(faulty)).toMatchObject({ code: 1 });
    expect(await run(`${faulty} --baseline baseline.yaml`)).toMatchObject({ code: 0 });
    expect(await run('diff results.json gattspec-results')).toMatchObject({ code: 0 });
  });

  test('its bonds encrypt a link with no new pairing', async () => {
    const { folder, start, run } = project();
    for (const file of ['bonds.json', 'device-bonds.json']) chmodSync(join(folder, file), 0o600);
    writeFileSync(join(folder, 'gattspec.yaml'), 'adapter: unix:link.sock\nagent: { io: no-input-no-output }');
    await start('emulate --listen unix:link.sock').printed(/listening/);
    await start('serve fridge-profile.yaml --bonds device-bonds.json --out served').printed(/serving/);
    expect(await run('run fridge-suite.yaml --target name:Fridge --pair --bonds bonds.json')).toMatchObject({
      code: 0,
    });
    const key = (base: string) => /"key": "(\w+)"/.exec(readFileSync(join(base, 'bonds.json'), 'utf8'))?.[1];
    expect(key(folder)).toBe(key(source));
  });

  test('its example driver is driven', async () => {
    const { run, results } = project();
    await run('run suites/client-long-reads.yaml --driver exec:driver.mjs');
    expect(withVerdict(results(), 'error')).toEqual([]);
    expect(withVerdict(results(), 'pass').length).toBeGreaterThanOrEqual(8);
  });
});
