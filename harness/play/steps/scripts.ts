// What the peer server does when a case does not want the correct answer, or not at once.
import {
  att,
  type AttPacket,
  errorCode,
  errorResponse,
  handlesOf,
  methodOf,
  opcodeOf,
} from '../../../bluetooth/wire/att.js';
import { handle as handleField, u16 } from '../../../bluetooth/wire/fields.js';
import { titled } from '../../../reports/causes/names.js';
import { CALLS } from '../../suite/calls.js';
import { evaluate, Scope } from '../../suite/evaluate.js';
import { isTrue } from '../../suite/functions.js';
import type { Reply, Script, StepOf } from '../../suite/model.js';
import { describe, matches } from '../../suite/pattern.js';
import { ValueError } from '../../suite/value.js';
import type { Context } from '../context.js';
import type { Tester } from '../../connection/tester.js';
import { Stop } from '../../runtime/stop.js';
import { build, definite, isPdu, matchesPdu } from './pdus.js';

interface Hook {
  script: Script;
  scope: Scope;
  seen: number;
}

const ACCESSES: Record<string, string[] | undefined> = {
  read: ['read-request', 'read-blob-request', 'read-multiple-request', 'read-multiple-variable-request'],
  write: ['write-request', 'write-command', 'signed-write-command', 'prepare-write-request'],
};

function concerns({ script: { on }, scope }: Hook, request: AttPacket): boolean {
  const accesses = ACCESSES[on.name];
  if (!accesses) return matchesPdu<AttPacket>(on, request, att, scope);
  return (
    accesses.includes(request.name) &&
    handlesOf(request).some((handle) => on.body.op === 'fields' || matches(on.body, handleField.kind, handle, scope))
  );
}

/** The response that carries `value` in answer to a read. */
function carrying(request: AttPacket, value: Buffer, mtu: number): AttPacket {
  if (request.name === 'prepare-write-request') return { ...request, name: 'prepare-write-response', value };
  const from = request.name === 'read-blob-request' ? request.offset : 0;
  const name = att.typeOf((opcodeOf(request) ?? 0) + 1)?.name;
  if (name !== 'read-response' && name !== 'read-blob-response' && name !== 'read-multiple-response')
    throw new ValueError(`a value does not answer ${request.name}`);
  return { name, value: value.subarray(from, from + mtu - 1) };
}

export class Scripts {
  private readonly hooks: Hook[] = [];
  private readonly held: { tester: Tester; request: AttPacket }[] = [];
  /** `below` is the scripts that were at work before these, and that say what a correct answer is. */
  private readonly hooked = new Map<Tester, { below?: (request: AttPacket) => boolean; leave: () => void }>();
  private played = false;

  constructor(private readonly context: Context) {}

  /** What the scripts wait for, as long as none of them has been played. */
  get unprovoked(): string | undefined {
    if (this.played || this.hooks.length === 0) return undefined;
    const awaited = this.hooks.map(({ script: { on }, scope }) => {
      if (isPdu(on.name)) {
        const fields = on.body.op === 'fields' ? Object.keys(on.body.of).join(' and ') : '';
        return `${titled(on.name)}${fields && ` with the ${fields} that the case waits for`}`;
      }
      const access = on.name === 'read' ? 'read' : 'write';
      return on.body.op === 'fields' ? access : `${access} of ${describe(on.body, handleField.kind, scope)}`;
    });
    return [...new Set(awaited.reverse())].join(' or ');
  }

  /** Whether any script is about this request. */
  wouldTake(request: AttPacket): boolean {
    return this.hooks.some((hook) => hook.script.on.name === 'update' || concerns(hook, request));
  }

  add(script: Script, scope: Scope): void {
    // The latest script has the first say.
    this.hooks.unshift({ script, scope, seen: 0 });
    if (this.context.target.client?.connected !== false) this.attach(this.context.tester());
  }

  /** Puts the scripts to work on a connection. */
  attach(tester: Tester): void {
    if (this.hooked.has(tester) || this.hooks.length === 0) return;
    const { session } = tester.endpoint;
    const below = session.intercept;
    session.intercept = (request) =>
      this.trigger(tester, request, (hook) => concerns(hook, request)) || below?.(request) === true;
    const leave = session.server.written.on(({ handle }, value) =>
      this.trigger(
        tester,
        { name: 'write-command', handle, value },
        ({ script: { on }, scope }) =>
          on.name === 'update' && (on.body.op === 'fields' || matches(on.body, handleField.kind, handle, scope)),
      ),
    );
    this.hooked.set(tester, { below, leave });
  }

  /** Answers the oldest request that is held, waiting for one if need be. */
  async release(reply: Reply, scope: Scope): Promise<void> {
    const { context } = this;
    const held = await context.runtime.waiter.until(
      () => this.held.shift() ?? context.runtime.checkMonitor(),
      context.runtime.timeouts.application,
    );
    if (!held)
      throw new Stop(context.mismatch({ at: context.at }, 'the request that the script was to hold did not come'));
    this.answer(held.tester, held.request, reply, new Scope(scope).set('request', held.request));
  }

  end(): void {
    for (const [tester, { below, leave }] of this.hooked) {
      tester.endpoint.session.intercept = below;
      tester.markUnusable();
      leave();
    }
  }

  private trigger(tester: Tester, request: AttPacket, applies: (hook: Hook) => boolean): boolean {
    const fail = (error: unknown): void =>
      void (this.context.ended || this.context.runtime.waiter.abortCase(error as Error));
    try {
      for (const hook of this.hooks) {
        const { when, after = 0, times = Infinity } = hook.script;
        const scope = new Scope(hook.scope).set('request', request);
        if (!applies(hook) || (when && !isTrue(evaluate(when, scope)))) continue;
        if (++hook.seen <= after || hook.seen > after + times) continue;
        this.played = true;
        this.context.target.client?.markDisturbed();
        this.play(hook.script, tester, request, scope).catch(fail);
        return true;
      }
    } catch (error) {
      fail(error);
    }
    return false;
  }

  private async play(
    { on, before, delay, reply = { how: 'correct' }, fragments, entries, then }: Script,
    tester: Tester,
    request: AttPacket,
    scope: Scope,
  ): Promise<void> {
    const { context } = this;
    // An update is seen while the write is still being served, and its response goes first.
    if (on.name === 'update') await Promise.resolve();
    if (before) await context.run(before, scope);
    if (delay) await context.runtime.waiter.until(() => context.ended || undefined, delay);
    if (context.ended) return;
    if ((fragments ?? entries) && request.name.endsWith('-request')) {
      const sizes = fragments && (definite({ type: 'list', of: u16.kind }, fragments, scope) as number[]);
      tester.att.nextResponse = { fragments: sizes, entries };
    }
    if (on.name !== 'update') this.answer(tester, request, reply, scope);
    if (then) await context.run(then, scope);
  }

  private answer(tester: Tester, request: AttPacket, reply: Reply, scope: Scope): void {
    const { session, bearer } = tester.endpoint;
    switch (reply.how) {
      case 'correct':
        return this.hooked.get(tester)?.below?.(request) ? undefined : session.serve(request);
      case 'drop':
        return;
      case 'hold':
        this.held.push({ tester, request });
        return this.context.runtime.waiter.wake();
      case 'pdu':
        return bearer.transmit(build(reply.pdu, scope) as AttPacket);
      case 'value':
        return bearer.transmit(
          carrying(request, definite({ type: 'bytes' }, reply.value, scope) as Buffer, bearer.mtu),
        );
      case 'error': {
        if (methodOf(opcodeOf(request) ?? 0) === 'command') return;
        // A refused Execute empties the queue all the same.
        if (request.name === 'execute-write-request') session.answer({ ...request, flags: 0 });
        const handle = reply.handle ? definite(handleField.kind, reply.handle, scope) : handlesOf(request)[0];
        return bearer.transmit(
          errorResponse(request, (handle ?? 0) as number, definite(errorCode.kind, reply.error, scope) as number),
        );
      }
    }
  }
}

/** Changes a value of the peer server, as its own application would. */
export function set(step: StepOf<'set'>, context: Context, scope: Scope): void {
  const { handle, value } = definite(CALLS['set-value'], step.update, scope) as { handle: number; value: Buffer };
  const attribute = context.tester().endpoint.session.server.database.at(handle);
  if (!attribute) throw new ValueError(`the peer has no attribute at handle ${handle}`);
  attribute.value = value;
}
