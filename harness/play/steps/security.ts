// The steps and procedures that pair, encrypt and sign.
import { SKEW_MS } from '../../../bluetooth/host/lags.js';
import { PairingError } from '../../../bluetooth/security/manager.js';
import { signedCommand } from '../../../peers/client/values.js';
import { CallError } from '../../../peers/drivers/protocol.js';
import { AGENT, type CallName } from '../../suite/calls.js';
import type { Scope } from '../../suite/evaluate.js';
import type { StepOf } from '../../suite/model.js';
import type { Context } from '../context.js';
import type { Pairing } from '../../target/pairing.js';
import { skip } from '../../runtime/stop.js';
import type { Tester } from '../../connection/tester.js';
import type { AgentScript } from '../../target/simulated-user.js';
import { definite } from './pdus.js';

type Procedure = (tester: Tester, pairing: Pairing, given: Record<string, unknown>) => Promise<unknown> | void;

export function pairingOf({ target }: Context): Pairing {
  if (!target.pairing) throw skip('there is no pairing here');
  return target.pairing;
}

/** True if it takes a new connection. */
export async function agent(step: StepOf<'agent' | 'target-agent'>, context: Context, scope: Scope): Promise<boolean> {
  const script = definite(AGENT, step.script, scope) as AgentScript;
  if (step.do === 'target-agent') return pairingOf(context).scriptTarget(script);
  await pairingOf(context).scriptOurs(script);
  return false;
}

/** What `link` is in an expression. */
export function linkState(tester: Tester | undefined, pairing: Pairing | undefined): Record<string, unknown> {
  if (!tester) return { driven: pairing?.driven ?? false };
  const { encrypted, authenticated, secureConnections, keySize, method } = tester.endpoint.security.state;
  const { ours, target } = pairing?.user.seen ?? {};
  return {
    ...{ encrypted, authenticated, method, 'secure-connections': secureConnections, 'key-size': keySize },
    driven: pairing?.driven ?? false,
    bonded: pairing?.bonded ?? false,
    'sign-counter': tester.endpoint.security.bond?.ownSignCounter ?? 0,
    'target-signs': tester.endpoint.security.bond?.peerCsrk !== undefined,
    prompt: ours?.kind ?? 'none',
    'target-prompt': target?.kind ?? 'none',
    'numbers-agree': ours?.passkey !== undefined && ours.passkey === target?.passkey,
  };
}

function signedWrite(tester: Tester, { device }: Pairing, given: Record<string, unknown>): void {
  const { handle, value, counter, spoil } = given as {
    handle: number;
    value: Buffer;
    counter?: number;
    spoil?: boolean;
  };
  const { bond } = tester.endpoint.security;
  if (15 + value.length > tester.att.mtu) throw skip(`its signed write does not fit an MTU of ${tester.att.mtu}`, true);
  if (bond && !bond.ownCsrk) throw skip('the target did not ask for a signing key');
  // Without a bond there is no key, which is worth trying too.
  const key = bond?.ownCsrk ? Buffer.from(bond.ownCsrk, 'hex') : Buffer.alloc(16);
  const command = signedCommand({ handle, value }, key, counter ?? bond?.ownSignCounter ?? 0);
  if (spoil) command.signature.writeUInt8(command.signature.readUInt8(11) ^ 1, 11);
  tester.att.send(command);
  // A spoilt one counts too, since a faulty target may have taken it.
  if (!bond) return;
  bond.ownSignCounter = Math.max(bond.ownSignCounter, command.signature.readUInt32LE() + 1);
  device.bonds.save(bond);
}

const PROCEDURES: Partial<Record<CallName, Procedure>> = {
  pair: async (tester, pairing) => (await pairing.activate(), tester.endpoint.security.pair()),
  encrypt: async (tester, pairing) => {
    const { security } = tester.endpoint;
    pairing.setActive(true);
    if (security.state.encrypted) return;
    await security.encrypt();
    // A central that has lost the bond pairs anew instead.
    if (security.state.method) tester.runtime.keyStoring.foundLost();
    // The two ends hear of it at different times, and a call to the target's application must not come between.
    if (pairing.driven) await tester.runtime.waiter.until(() => undefined, 2 * tester.speed.periodMs + SKEW_MS);
  },
  secure: (tester, pairing) => pairing.secure(tester),
  'await-security': async (tester) => {
    const outcome = await tester.smp.nextOutcome();
    if (outcome) throw outcome;
  },
  forget: (_, { device }) => device.bonds.clear(),
  'signed-write': signedWrite,
};

/** Undefined for a procedure that is not about security. */
export function securityProcedure(
  method: CallName,
  tester: Tester,
  context: Context,
  given: Record<string, unknown>,
): Promise<object> | undefined {
  const procedure = PROCEDURES[method];
  if (!procedure) return undefined;
  const pairing = pairingOf(context);
  const run = async (): Promise<object> => {
    // Those before it belong to earlier steps.
    if (method !== 'await-security') tester.smp.forgetOutcomes();
    try {
      await procedure(tester, pairing, given);
      return {};
    } catch (error) {
      if (!(error instanceof PairingError)) throw error;
      if (pairing.user.obstacle) throw skip(pairing.user.obstacle);
      throw new PairingFailure(error);
    } finally {
      if (method !== 'await-security') tester.smp.forgetOutcomes();
    }
  };
  return run();
}

export class PairingFailure extends CallError {
  constructor(readonly pairing: PairingError) {
    super(pairing.cause === 'timeout' || pairing.cause === 'disconnected' ? pairing.cause : 'pairing', pairing.message);
  }
}
