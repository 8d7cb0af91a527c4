import { u16, WireError } from '../../../bluetooth/wire/fields.js';
import type { Channel } from '../../connection/channel.js';
import type { Packet } from '../../connection/inbox.js';
import { titled } from '../../../reports/causes/names.js';
import { skip } from '../../runtime/stop.js';
import type { Scope } from '../../suite/evaluate.js';
import type { StepOf } from '../../suite/model.js';
import type { Context } from '../context.js';
import { build, definite } from './pdus.js';

const MOST_BACKLOG = 8;

function sizeOf(packet: Packet, { codec }: Channel): number {
  try {
    return codec.encode(packet).length;
  } catch (error) {
    throw error instanceof WireError
      ? skip(`its ${titled(packet.name)} cannot be built: ${error.message}`, true)
      : error;
  }
}

export function send(step: StepOf<'send'>, context: Context, scope: Scope): Promise<void> | undefined {
  const channel = context.channel(step, step.pdu.name);
  const packet = build(step.pdu, scope);
  // The target must not be blamed for how it takes a PDU that broke the rules by accident.
  if (sizeOf(packet, channel) > channel.mtu && packet.name !== 'raw' && !step.oversize)
    throw skip(`its ${titled(packet.name)} does not fit an MTU of ${channel.mtu}`, true);
  const fragments = step.fragments && (definite({ type: 'list', of: u16.kind }, step.fragments, scope) as number[]);
  channel.send(packet, { fragments });
  const tester = context.tester(step);
  if (step.oversize) tester.markUnusable();
  // The target's time to react must not run out while our packets are still on their way.
  return tester.connection.backlog > MOST_BACKLOG ? tester.speed.drainTo(MOST_BACKLOG) : undefined;
}
