import { spawnSync } from 'node:child_process';
import { mkdirSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { userInfo } from 'node:os';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { gattspec, scratchFolder } from '../harness/testing.js';

const folder = join(import.meta.dirname, 'templates');

test.each(readdirSync(folder))('%s is YAML, and uses only commands and flags that exist', async (file) => {
  const text = readFileSync(join(folder, file), 'utf8');
  expect(JSON.stringify(parse(text))).toContain('gattspec-results/junit.xml');
  const commands = [...text.matchAll(/npx gattspec (\w+)(.*)/g)];
  expect(commands).not.toEqual([]);
  for (const [, command = '', rest = ''] of commands) {
    const { output } = await gattspec([command, '--help'], folder).ended;
    for (const wanted of [`Usage: gattspec ${command}`, ...(rest.match(/--[\w-]+/g) ?? [])])
      expect(output).toContain(wanted);
  }
});

interface Job {
  steps?: { run?: string }[];
  script?: string[];
}

const commandsOf = (job?: Job) => job?.script ?? job?.steps?.flatMap(({ run }) => run ?? []) ?? [];
const template = (file: string) => parse(readFileSync(join(folder, file), 'utf8')) as Record<string, unknown>;

test('no GitHub job is in a concurrency group, which would cancel all but one that wait', () => {
  expect(JSON.stringify(template('github-dongles.yml'))).not.toContain('concurrency');
});

test.runIf(process.platform === 'linux').each([
  ['GitHub', (template('github-dongles.yml').jobs as Record<string, Job>).shard],
  ['GitLab', template('gitlab-dongles.yml')['gattspec-shard'] as Job],
])('a %s dongle job gets the Node with capabilities whatever its PATH, or stops', (_, job) => {
  const scratch = scratchFolder();
  const [bin, added] = [join(scratch, 'bin'), join(scratch, 'added')];
  const lines = commandsOf(job);
  // What GitHub does between steps.
  const between = 'if [ -s "$GITHUB_PATH" ]; then PATH="$(cat "$GITHUB_PATH"):$PATH"; fi';
  const script = [...lines.slice(0, lines.indexOf('npm ci')), between, 'command -v node'].join('\n');
  const start = () =>
    spawnSync('bash', ['-ec', script.replaceAll('/opt/gattspec/bin', bin)], {
      encoding: 'utf8',
      env: { ...process.env, GITHUB_PATH: added },
    });
  expect(start().status).not.toBe(0);
  mkdirSync(bin);
  symlinkSync(process.execPath, join(bin, 'node'));
  expect(start().stdout.trim().split('\n').at(-1)).toBe(join(bin, 'node'));
});

test.runIf(process.platform === 'linux').each([
  ['GitHub', (template('github-launched.yml').jobs as Record<string, Job>).gattspec],
  ['GitLab', template('gitlab-launched.yml').gattspec as Job],
])('a %s job for launched firmware stops before the run, until its build step is filled in', (_, job) => {
  const lines = commandsOf(job);
  const build = lines.slice(
    lines.indexOf('npm ci') + 1,
    lines.findIndex((line) => line.startsWith('npx gattspec run')),
  );
  const { status, stdout } = spawnSync('bash', ['-ec', build.join('\n')], { encoding: 'utf8' });
  expect([status, stdout]).toEqual([1, expect.stringContaining('builds the firmware')]);
});

test.runIf(process.platform === 'linux')('the runner set-up shows its plan, and refuses a bad USB id', () => {
  const setUp = (...args: string[]) =>
    spawnSync(join(import.meta.dirname, 'setup-runner.sh'), ['--dry-run', '--user', userInfo().username, ...args], {
      encoding: 'utf8',
    });
  const { status, stdout } = setUp('0A12:0001');
  expect(status).toBe(0);
  for (const wanted of ['ATTR{idVendor}=="0a12"', 'setcap cap_net_admin', 'mask --now bluetooth.service'])
    expect(stdout).toContain(wanted);
  expect(setUp('--keep-bluetoothd').stdout).toMatch(/AutoEnable=false[^]*try-restart/);
  expect(setUp('0a12"')).toMatchObject({ status: 2, stdout: '' });
});
