import { join } from 'node:path';
import { quote } from 'shlex';
import { test } from 'vitest';
import { run } from '../run/run.js';
import { loadProfile, loadSuites } from '../suite/load.js';
import { confirmed, expectPinned, unlikePins } from './pinned.js';

const PINS = 'noble.black-box-client';
const fixture = (name: string): string => join(import.meta.dirname, 'fixtures', name);

test(
  'a noble application, launched with no driver, gets its pinned verdicts',
  { timeout: 600_000 },
  async ({ expect }) => {
    const library = loadSuites([]);
    const launch = `${quote(process.execPath)} ${quote(fixture('noble-central.cjs'))} {socket} Sensor`;
    const profile = loadProfile(fixture('sensor.yaml'));
    const judge = (cases?: string[]) => run(library, { role: 'client', launch, profile, timeout: 2500, cases });
    const result = await judge();
    await expectPinned(expect, await confirmed(result, unlikePins(result, PINS), judge), PINS);
  },
);
