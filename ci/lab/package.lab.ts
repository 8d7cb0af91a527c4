// gattspec as a user gets it. Everything is built and installed in a temporary folder; no guest is needed.
import { execFile } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';

const SLOW_MS = 600_000;
const top = mkdtempSync(join(tmpdir(), 'gattspec-package-'));
const source = join(top, 'source');
// What npm and Vitest tell their children would point these back at the checkout.
const inherited = Object.entries(process.env).filter(
  ([name]) => !/^(VITEST|NODE_PATH|npm_(package|lifecycle)|npm_config_local_prefix)/.test(name),
);
const env = { ...Object.fromEntries(inherited), NO_COLOR: '1' };
const NO_COMPILER = ['CC=false', 'CXX=false'];

async function output(cwd: string, program: string, ...args: string[]): Promise<string> {
  return (
    await promisify(execFile)(program, args, { cwd, env }).catch((error: Error & { stdout: string }) => {
      throw new Error(`${error.message}\n${error.stdout}`);
    })
  ).stdout;
}

let tarball: { filename: string; files: { path: string }[] };

beforeAll(async () => {
  const files = await output('.', 'git', 'ls-files', '-z', '--cached', '--others', '--exclude-standard');
  for (const file of files.split('\0').filter(existsSync)) cpSync(file, join(source, file));
  await output(source, 'git', 'init', '-q');
  await output(source, 'git', 'add', '.');
  await output(source, 'git', '-c', 'user.name=test', '-c', 'user.email=test@example.com', 'commit', '-qm', 'Copy');
  // Packing only reads the build tools. An install from git clones the commit, which lacks this link.
  symlinkSync(resolve('node_modules'), join(source, 'node_modules'));
  const packed = await output(source, 'npm', 'pack', '--json', '--silent', '--pack-destination', top);
  [tarball] = JSON.parse(packed) as [typeof tarball];
}, SLOW_MS);
afterAll(() => rmSync(top, { recursive: true, force: true }), SLOW_MS);

test('the tarball has no tests, fixtures or sources', () => {
  const paths = tarball.files.map(({ path }) => path);
  expect(paths).toEqual(expect.arrayContaining(['dist/gattspec.js', 'suites/rules.yaml', 'LICENSE']));
  expect(paths.filter((path) => /\.(test|lab)\.|fixtures|^dist\/faults\.js$|(?<!\.d)\.ts$/.test(path))).toEqual([]);
});

const PROGRAM = `import { exitCode, list, readResults, run, type RunResult, UsageError, writeReports } from 'gattspec';
import type { SuiteOptions } from 'gattspec/vitest';
const options: SuiteOptions = { timeout: '2s', case: 'first' };
const result: RunResult = await run(options);
await writeReports('api', result);
const refused = await run({ suites: ['absent'] }).catch((error: unknown) => error instanceof UsageError);
// Holds only if the declarations were found and are precise.
const precise: 'maybe' extends RunResult['cases'][0]['verdict'] ? never : true = true;
console.log(list({ case: 'first' }).length, exitCode(readResults('api')), refused, precise);
`;

describe.each([
  { way: 'npm pack', spec: () => join(top, tarball.filename), flags: [], tools: NO_COMPILER },
  {
    way: 'npm pack, --omit=optional',
    spec: () => join(top, tarball.filename),
    flags: ['--omit=optional'],
    tools: NO_COMPILER,
  },
  // To build it, npm installs our dev dependencies, and an npm that ignores allowScripts compiles some.
  { way: 'a git URL', spec: () => `git+${pathToFileURL(source).href}`, flags: [], tools: [] },
])('installed from $way', ({ spec, flags, tools }) => {
  const project = mkdtempSync(join(top, 'project-'));
  const npx = (...args: string[]) => output(project, 'npx', '--no', '--', ...args);
  const tool = (path: string, ...args: string[]) => output(project, 'node', resolve('node_modules', path), ...args);

  beforeAll(async () => {
    writeFileSync(join(project, 'package.json'), '{ "private": true, "type": "module" }');
    await output(
      project,
      'env',
      ...tools,
      'npm',
      'install',
      '--prefer-offline',
      '--no-audit',
      '--no-fund',
      ...flags,
      spec(),
    );
    await npx('gattspec', 'init');
  }, SLOW_MS);

  test('the shipped suites run', async () => {
    const bare = join(project, 'unconfigured');
    mkdirSync(bare);
    await output(bare, 'npx', '--no', '--', 'gattspec', 'run', '--case', 'mtu');
    const results = readFileSync(join(bare, 'gattspec-results/results.tap'), 'utf8');
    expect(results).toMatch(/^ok .*server\/mtu[^]*^ok .*client\/mtu/m);
  });

  test("init's suite passes, and its schema lines lead into the package", async () => {
    expect(await npx('gattspec', 'run', '--case', 'first', '--case', 'server/mtu')).toMatch(/\d\d passed/);
    for (const [file, name] of Object.entries({ 'gattspec.yaml': 'gattspec', 'gatt/first.yaml': 'suite' })) {
      const [, path = ''] = /\$schema=(.*)/.exec(readFileSync(join(project, file), 'utf8')) ?? [];
      const exported = await output(project, 'node', '-p', `require.resolve('gattspec/schema/${name}.json')`);
      expect(resolve(project, dirname(file), path)).toBe(exported.trim());
    }
  });

  test('the API type-checks with no other types, and runs', async () => {
    writeFileSync(join(project, 'use.ts'), PROGRAM);
    const strict = ['typescript/bin/tsc', 'use.ts', '--strict', '--target', 'es2022', '--skipDefaultLibCheck'] as const;
    await tool(...strict, '--module', 'esnext', '--moduleResolution', 'bundler', '--noEmit');
    await tool(...strict, '--module', 'nodenext');
    expect(await output(project, 'node', 'use.js')).toBe('2 0 true true\n');
  });

  test('gattspec/vitest runs the suite', async () => {
    // Linked, since Vitest's own native parts are optional dependencies too.
    symlinkSync(resolve('node_modules/vitest'), join(project, 'node_modules/vitest'));
    writeFileSync(
      join(project, 'a.test.js'),
      "import { describeSuites } from 'gattspec/vitest';\ndescribeSuites({ case: 'first' });",
    );
    expect(await tool('vitest/vitest.mjs', 'run')).toMatch(/Tests +2 passed/);
  });
});
