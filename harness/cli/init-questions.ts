// What `init` asks at a terminal. Each answer is a flag of `run`, and is checked as that.
import { createInterface } from 'node:readline';
import { UsageError } from '../../bluetooth/errors.js';
import { isShared } from '../../bluetooth/transport/spec.js';
import { safeLine } from '../../reports/text.js';
import { camelCase, type FlagName, type Given } from './flags.js';
import { settingsFrom } from './settings.js';

export const USUAL_ADAPTER = 'hci0';

class Interview {
  readonly given: Given = {};

  constructor(
    private readonly lines: AsyncIterator<string, undefined>,
    private readonly output: NodeJS.WritableStream,
  ) {}

  /** Again and again, until `take` does not throw a `UsageError`. */
  async until<T>(question: string, usual: string | undefined, take: (answer: string) => T): Promise<T> {
    for (;;) {
      this.output.write(`${question}${usual ? ` [${usual}]` : ''}: `);
      const { done, value } = await this.lines.next();
      if (done) throw new UsageError('the input ended before the last answer, so nothing was written');
      const answer = value.trim() || usual;
      try {
        if (answer) return take(answer);
      } catch (error) {
        if (!(error instanceof UsageError)) throw error;
        this.output.write(`${safeLine(error.message)}\n`);
      }
    }
  }

  set(name: FlagName, value: string): string {
    settingsFrom({ config: false, [camelCase(name)]: value });
    return (this.given[camelCase(name)] = value);
  }

  ask(name: FlagName, question: string, usual?: string): Promise<string> {
    return this.until(question, usual, (answer) => this.set(name, answer));
  }

  adapter(usual = USUAL_ADAPTER): Promise<string> {
    return this.ask('adapter', 'Which adapter is gattspec to use? "gattspec doctor" lists them', usual);
  }
}

const COMMAND = 'The command that starts it, with {socket}, {host}:{port} or {pty} where its controller goes';

const KINDS: [label: string, ask: (interview: Interview) => Promise<unknown>][] = [
  [
    'A device in range, which is a GATT server',
    async (interview) => {
      await interview.adapter();
      await interview.ask('target', 'Its address, or name:NAME; "gattspec scan" lists the devices');
    },
  ],
  [
    'Firmware that is built for this computer',
    async (interview) => {
      await interview.ask('launch', COMMAND);
      await interview.ask('role', 'Is it a GATT server or a client?', 'server');
    },
  ],
  [
    "A BTP tester, such as Zephyr's or NimBLE's",
    async (interview) => {
      const question = 'Where is it? uart:PATH[@BAUD], unix:PATH, or "launch" if it is built for this computer';
      const driver = await interview.until(question, undefined, (place) =>
        interview.set('driver', place === 'launch' ? 'btp' : `btp:${place.replace(/^btp:/, '')}`),
      );
      await (driver === 'btp' ? interview.ask('launch', COMMAND) : interview.adapter());
    },
  ],
  [
    'A client that connects by itself: a gateway, a central board or a phone',
    async (interview) => {
      interview.set('role', 'client');
      await interview.adapter();
      await interview.ask('target', 'Its address, or "any" for whichever client connects', 'any');
    },
  ],
  [
    'A stack under another driver',
    async (interview) => {
      await interview.ask('driver', 'Which? ble-host, bleno, noble, bluez or exec:PROGRAM');
      if (!isShared(await interview.adapter('virtual')))
        await interview.ask('target-adapter', 'Which adapter is the stack to use?', 'hci1');
    },
  ],
  ["None yet: run the self-check, against gattspec's own stack", () => Promise.resolve()],
];

export async function askForTarget(input: NodeJS.ReadableStream, output: NodeJS.WritableStream): Promise<Given> {
  // Not as a terminal: the line discipline keeps echoing, and Ctrl-C keeps working.
  const lines = createInterface({ input, terminal: false });
  const interview = new Interview(lines[Symbol.asyncIterator](), output);
  try {
    output.write(`What is to be tested?\n${KINDS.map(([label], index) => `  ${index + 1}  ${label}\n`).join('')}`);
    const [, ask] = await interview.until('Its number', `${KINDS.length}`, (answer) => {
      const kind = KINDS[Number(answer) - 1];
      if (!kind) throw new UsageError(`give a number from 1 to ${KINDS.length}`);
      return kind;
    });
    await ask(interview);
    return interview.given;
  } finally {
    lines.close();
  }
}
