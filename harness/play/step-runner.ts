import { skip } from '../runtime/stop.js';
import type { Scope } from '../suite/evaluate.js';
import type { Step, StepOf } from '../suite/model.js';
import { BlackBoxSteps } from './black-box/black-box-steps.js';
import { type CaseSetup, Context } from './context.js';
import { call, cancel, result } from './steps/application.js';
import { changeDatabase, surveyAgain } from './steps/database.js';
import { event } from './steps/events.js';
import { expect, expectNone } from './steps/expect.js';
import { assert, forEach, holds, repeatWhile } from './steps/flow.js';
import { connect, disconnect, reconnect } from './steps/links.js';
import { Scripts, set } from './steps/scripts.js';
import { agent } from './steps/security.js';
import { send } from './steps/send.js';
import { walk } from './steps/walk.js';

/** The steps that can end without the target having had any part in them. */
const IDLE = new Set<Step['do']>([
  'assert',
  'let',
  'if',
  'while',
  'for-each',
  'script',
  'release',
  'set',
  'wait',
  'no-event',
  'agent',
  'skip',
  'warn',
  'fail',
]);

/** Runs the steps of one attempt at a case. */
export class StepRunner {
  readonly context: Context;
  readonly scripts: Scripts;
  /** Takes the steps that differ for a client that runs by itself. */
  readonly blackBox: BlackBoxSteps | undefined;
  private begun = 0;

  constructor(setup: CaseSetup) {
    this.context = new Context(setup, (steps, scope) => this.run(steps, scope));
    this.scripts = new Scripts(this.context);
    const { client } = setup.target;
    this.blackBox = client && new BlackBoxSteps(client, this.context, this.scripts);
  }

  /** How many steps have been begun. */
  get steps(): number {
    return this.begun;
  }

  /** Stops whatever scripts still do. */
  end(): void {
    this.context.ended = true;
    this.scripts.end();
    this.context.runtime.waiter.wake();
  }

  private async run(steps: Step[], scope: Scope): Promise<void> {
    const { context } = this;
    for (const step of steps) {
      // A script's steps run beside the case's own, and can outlive them.
      if (context.ended) return;
      context.at = step.at;
      this.begun++;
      if (!IDLE.has(step.do)) scope.budget.renew();
      const usual = (): Promise<unknown> | void => this.runStep(step, scope);
      const running = this.blackBox ? this.blackBox.run(step, scope, usual) : usual();
      if (running) await running;
    }
  }

  private async setAgent(step: StepOf<'agent' | 'target-agent'>, scope: Scope): Promise<void> {
    const { context } = this;
    if ((await agent(step, context, scope)) && !context.disconnected) await reconnect({}, context, this.scripts);
  }

  private runStep(step: Step, scope: Scope): Promise<unknown> | void {
    const { context, scripts } = this;
    switch (step.do) {
      case 'send':
        return send(step, context, scope);
      case 'expect':
        return expect(step, context, scope);
      case 'expect-none':
        return expectNone(step, context, scope);
      case 'walk':
        return walk(step, context, scope);
      case 'call':
      case 'procedure':
        if (step.method !== 'restart') return call(step, context, scope);
        return context
          .tester()
          .linger()
          .then(() => call(step, context, scope));
      case 'result':
        return result(step, context, scope);
      case 'cancel':
        return cancel(step, context);
      case 'event':
      case 'no-event':
        return event(step, context, scope);
      case 'script':
        return scripts.add(step.script, scope);
      case 'release':
        return scripts.release(step.reply, scope);
      case 'set':
        return set(step, context, scope);
      case 'assert':
        return assert(step, context, scope);
      case 'let':
        return step.values.forEach(([name, value]) => scope.assign(name, value));
      case 'if':
        return this.run((holds(step.condition, scope) ? step.then : step.else) ?? [], scope);
      case 'while':
        return repeatWhile(step, context, scope);
      case 'for-each':
        return forEach(step, context, scope);
      case 'agent':
      case 'target-agent':
        return this.setAgent(step, scope);
      case 'database':
        return changeDatabase(step, context, scope);
      case 'survey':
        return surveyAgain(context);
      case 'wait':
        return context.runtime.waiter.until(() => (context.ended ? null : context.runtime.checkMonitor()), step.ms);
      // A driven client does nothing but what it is told.
      case 'watch':
        return;
      case 'connect':
        return connect(step, context);
      case 'disconnect':
        return disconnect(step, context);
      case 'reconnect':
        return reconnect(step, context, scripts);
      case 'skip':
        throw skip(step.reason, true);
      case 'warn':
      case 'fail':
        return context.report(context.mismatch({ ...step, otherwise: step.do }, step.reason));
    }
  }
}
