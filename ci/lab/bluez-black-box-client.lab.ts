import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { onTestFinished, test } from 'vitest';
import { realClock } from '../../bluetooth/clock.js';
import { Link } from '../../bluetooth/emulator/link.js';
import { listen } from '../../bluetooth/emulator/listen.js';
import { packageRoot } from '../../bluetooth/package-root.js';
import { run } from '../../harness/run/run.js';
import { confirmed, expectPinned, unlikePins } from '../../harness/stacks/pinned.js';
import { loadProfile, loadSuites } from '../../harness/suite/load.js';
import { scratchFolder } from '../../harness/testing.js';
import { writeReports } from '../../reports/write.js';
import { LAB } from './testing.js';

const PINS = 'bluez.black-box-client';
const FIXTURES = join(packageRoot(), 'harness', 'stacks', 'fixtures');

test('BlueZ under an ordinary application, with no driver, gets its pinned verdicts', async ({ expect }) => {
  const folder = scratchFolder();
  const controller = join(folder, 'hci');
  const link = new Link(realClock);
  const listener = await listen(link, `unix:${controller}`);
  onTestFinished(() => listener.close());
  const application = ['node', join(FIXTURES, 'bluez-central.cjs'), 'Sensor'];
  const guest = spawn(
    process.execPath,
    [LAB, '--share', folder, '--attach', controller, '--bluetoothd', ...application],
    {
      stdio: ['ignore', 'pipe', 'inherit'],
    },
  );
  onTestFinished(() => void guest.kill('SIGKILL'));
  if (!(await Promise.race([once(guest.stdout, 'data'), once(guest, 'close').then(() => false)])))
    throw new Error('the guest did not start');

  const library = loadSuites([]);
  const profile = loadProfile(join(FIXTURES, 'sensor.yaml'));
  const world = { link, clock: realClock };
  const judge = (cases?: string[]) => run(library, { role: 'client', target: 'any', profile, world, cases });
  const result = await judge();
  await writeReports(join(packageRoot(), 'gattspec-results', 'bluez-black-box-client'), result);
  await expectPinned(expect, await confirmed(result, unlikePins(result, PINS), judge), PINS);
});
