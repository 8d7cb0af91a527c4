import { messageOf, UsageError } from '../../../bluetooth/errors.js';
import { parseAdapterSpec, type UartSpec } from '../../../bluetooth/transport/spec.js';

/** Without a kind of line, it is found from the command of `--launch`. */
export type BtpSpec = UartSpec | { kind: 'unix'; path: string } | { kind: 'launched' };

const BTP = 'btp';

export function isBtp(driver: string | undefined): boolean {
  return driver === BTP || driver?.startsWith(`${BTP}:`) === true;
}

export function parseBtpSpec(driver: string): BtpSpec {
  if (driver === BTP) return { kind: 'launched' };
  const line = driver.slice(BTP.length + 1);
  const bad = (cause: string) => new UsageError(`Bad driver ${JSON.stringify(driver)}: ${cause}`);
  if (!/^(uart|unix):/.test(line)) throw bad('expected btp:uart:PATH[@BAUD], btp:unix:PATH, or btp with --launch.');
  try {
    return parseAdapterSpec(line) as BtpSpec;
  } catch (error) {
    throw bad(messageOf(error).replace(`Bad adapter ${JSON.stringify(line)}: `, ''));
  }
}
