import fc from 'fast-check';
import { expect, test } from 'vitest';
import { loadSuites } from '../suite/load.js';
import { plan } from './plan.js';
import { CaseQueue } from './queue.js';

const planned = plan(loadSuites([]).cases);
const next = (queue: CaseQueue, job: object) => queue.take(job, 'server') ?? queue.take(job, 'client');

test('one job gets the cases in the order of the plan', () => {
  const [queue, job] = [new CaseQueue(planned), {}];
  expect(planned.map(() => planned.indexOf(next(queue, job)!))).toEqual(planned.map((_, i) => i));
  expect(next(queue, job)).toBeUndefined();
});

test('each case is handed out once, and no job goes empty while there is one, however the jobs take turns', () => {
  const turns = fc.array(fc.nat(5), { minLength: 1, maxLength: 50 });
  fc.assert(
    fc.property(turns, (order) => {
      const [queue, jobs] = [new CaseQueue(planned), Array.from({ length: 6 }, () => ({}))];
      const taken = planned.map((_, i) => next(queue, jobs[order[i % order.length]!]!));
      expect(new Set([...taken, undefined]).size).toBe(planned.length + 1);
      expect(jobs.flatMap((job) => next(queue, job) ?? [])).toEqual([]);
    }),
    { seed: 1, numRuns: 20 },
  );
});
