import { capturesIn } from '../../reports/capture-folder.js';
import { TerminalReporter } from '../../reports/terminal.js';
import { prepareOutput } from '../../reports/write.js';
import { checkFile } from '../check/file.js';
import { startRun } from '../run/result.js';
import { gather } from '../suite/load.js';
import { conclude, DEFAULT_OUT } from './conclude.js';
import type { Given } from './flags.js';
import { settingsFrom } from './settings.js';

export async function check(file: string, given: Given): Promise<number> {
  const { out = DEFAULT_OUT, strict, verbose } = settingsFrom(given);
  prepareOutput(out);
  const finishRun = startRun({ spec: `capture:${file}`, emulated: false, clock: { virtual: false } });
  const checked = await checkFile({ file, strict, rules: gather([]).rules });
  const terminal = new TerminalReporter(process.stdout, { verbose });
  for (const result of checked.cases) terminal.caseFinished(result);
  return conclude(
    finishRun({ selfCheck: false, targets: [], ...checked, earlierCaptures: capturesIn(out) }),
    out,
    terminal,
  );
}
