// report.html in Chromium. It needs no guest.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { type Browser, type BrowserContextOptions, chromium, type Page } from 'playwright-core';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { withFault } from '../../harness/cli/fault.js';
import { run } from '../../harness/run/run.js';
import { loadSuites, shipped } from '../../harness/suite/load.js';
import { hostileRun, MARKUP, sampleCase, sampleRun, sampleTrace } from '../../reports/fixtures.js';
import { reportHtml } from '../../reports/html/page.js';
import type { RunResult } from '../../reports/result.js';

const PASSING = '[id="case/server/errors/information-from-zero"]';
const OPEN_ALL = `document.querySelectorAll('details').forEach((one) => (one.open = true))`;

const folder = mkdtempSync(join(tmpdir(), 'gattspec-report-'));
let browser: Browser;
let sound: RunResult;
let faulty: RunResult;
let failures: number;

beforeAll(async () => {
  const executablePath = execFileSync('sh', ['-c', 'command -v chromium'], { encoding: 'utf8' }).trim();
  browser = await chromium.launch({ executablePath });
  const library = loadSuites([shipped('server', 'errors.yaml')]);
  sound = await run(library);
  faulty = await run(library, withFault({ fault: 'server/read-denial-is-write-denial' }));
  failures = faulty.cases.filter(({ verdict }) => verdict === 'fail').length;
  expect(failures).toBeGreaterThan(0);
}, 60_000);

afterAll(async () => {
  await browser.close();
  rmSync(folder, { recursive: true });
});

/** Every test also fails on a console message, an exception or a request. */
async function open(runs: RunResult[], options: BrowserContextOptions = {}, hash = ''): Promise<Page> {
  const file = join(folder, 'report.html');
  writeFileSync(file, reportHtml(...runs));
  const url = pathToFileURL(file).href;
  const page = await browser.newPage(options);
  page.setDefaultTimeout(10_000);
  const noise: string[] = [];
  page.on('console', (message) => noise.push(message.text()));
  page.on('pageerror', ({ message }) => noise.push(message));
  page.on('request', (request) => request.url().startsWith(url) || noise.push(request.url()));
  onTestFinished(async () => {
    await page.close();
    expect(noise).toEqual([]);
  });
  await page.goto(url + hash);
  return page;
}

const visible = (page: Page, selector: string) => page.locator(selector).filter({ visible: true }).count();
const brightness = (page: Page, property: string) =>
  page.evaluate<number>(`Number(getComputedStyle(document.body).${property}.match(/\\d+/)[0])`);

test('without JavaScript, the outcome, the causes and each failure with its diagram are there', async () => {
  const page = await open([faulty], { javaScriptEnabled: false });
  expect(await page.innerText('.outcome')).toBe(`${failures} of ${faulty.cases.length} cases failed`);
  expect(await page.innerText('#causes .cause')).toMatch(/\d+ cases?[^]*Expected[^]*Received/);
  await page.click('#failures summary');
  expect(await page.innerText('.marked samp')).toMatch(/^Offending packet( [0-9a-f]{2})+$/);
  expect(await page.locator('#failures .case:has(.marked)').count()).toBe(failures);
  expect(await visible(page, '.tools')).toBe(0);
});

test('filters by verdict, and searches ids, rules and packets', async () => {
  const page = await open([faulty]);
  await page.click('button[value=fail]');
  expect(await visible(page, '.topic .case')).toBe(failures);
  await page.click('button[value=fail]');
  await page.fill('#search', 'INFORMATION-from-zero');
  expect(await page.innerText('#count')).toBe(`1 of ${faulty.cases.length}`);
  await page.fill('#search', 'find-by-type-value-request');
  const sending = faulty.cases.filter(({ trace }) => trace.some(({ text }) => text.includes('by-type-value-request')));
  expect(sending.length).toBeGreaterThan(0);
  expect(await visible(page, '.topic .case')).toBe(sending.length);
  await page.click('#coverage summary');
  await page.click('[data-search="range.bad"]');
  expect(await visible(page, '.topic .case')).toBe(
    faulty.cases.filter(({ rules }) => rules.includes('range.bad')).length,
  );
});

test('the keyboard alone finds a passing case and draws it', async () => {
  const page = await open([faulty]);
  await page.keyboard.press('/');
  await page.keyboard.type('information-from-zero');
  for (let tabs = 0; tabs < 10 && !(await visible(page, `${PASSING} > :focus`)); tabs++)
    await page.keyboard.press('Tab');
  await page.keyboard.press('Enter');
  expect(await page.innerText(`${PASSING} .packet.right`)).toContain('find-information-request { start: 0x0000');
});

test('a deep link opens its case, and a long trace unfolds', async () => {
  const long = sampleCase('fail', { trace: sampleTrace(100) });
  const page = await open([sampleRun([long, sampleCase('pass', { variant: 'a=1 b="é"' })])]);
  const link = await page.getAttribute('#cases .permalink', 'href');
  await page.click('#failures summary');
  await page.click('text=Show all 100 entries');
  expect(await visible(page, '#failures .packet')).toBe(100);
  const linked = await open([sampleRun([sampleCase('pass', { variant: 'a=1 b="é"' })])], {}, link ?? '');
  expect(await visible(linked, ':target .packet')).toBe(2);
});

test('side by side, the differences come first and have a filter', async () => {
  const page = await open([sound, faulty]);
  expect(await page.innerText('#differences .badges')).toMatch(/A pass\s+B fail/);
  await page.click('button[value=differs]');
  expect(await visible(page, '.topic .case')).toBe(failures);
});

test('nothing scrolls sideways at 360 px', async () => {
  for (const runs of [[faulty], [sound, faulty], [hostileRun('x'.repeat(500))]]) {
    const page = await open(runs, { viewport: { width: 360, height: 700 } });
    await page.evaluate(OPEN_ALL);
    await page.waitForSelector('.later', { state: 'detached' });
    expect(await page.evaluate('document.documentElement.scrollWidth')).toBe(360);
  }
});

test('dark on a dark screen; in print light, unfolded and without controls', async () => {
  const page = await open([faulty], { colorScheme: 'dark' });
  expect(await brightness(page, 'backgroundColor')).toBeLessThan(40);
  expect(await brightness(page, 'color')).toBeGreaterThan(200);
  await page.emulateMedia({ media: 'print' });
  expect(await brightness(page, 'backgroundColor')).toBe(255);
  expect(await brightness(page, 'color')).toBeLessThan(40);
  expect(await visible(page, 'nav, .tools')).toBe(0);
  expect((await page.innerText('#failures')).match(/Run again/g)).toHaveLength(failures);
  expect(await page.innerText('main')).toContain('Device Name');
});

test('hostile text is shown, and does nothing', async () => {
  const page = await open([hostileRun(MARKUP)]);
  await page.evaluate(OPEN_ALL);
  await page.waitForSelector('.later', { state: 'detached' });
  expect(await page.innerText('#cases .packet')).toContain('</script><script>document.title="owned"');
  expect(await page.innerText('h1')).toContain('\\x00\\x1b[2J\\r\\u{202e}');
  expect(await page.title()).toMatch(/gattspec report$/);
  expect(await page.locator('img, [onerror], a:not([href^="#"])').count()).toBe(0);
  expect(await page.locator('script').count()).toBe(2);
});
