// What a case cannot be judged without, as far as its text shows.
import type { Case, Query, Step } from './model.js';

/** The steps that every run to the end takes, in their order. */
export function requiredSteps(steps: Step[]): Step[] {
  return steps.flatMap((step) => {
    // "if: true" is how an anchor holds several steps.
    if (step.do === 'if' && step.condition.source === 'true') return requiredSteps(step.then);
    return step.do === 'for-each' && !step.optional ? [step, ...requiredSteps(step.steps)] : [step];
  });
}

export interface RequiredQuery {
  name: string;
  query: Query;
  /** The steps that come before it. */
  after: Step[];
}

export function requiredQueries({ needs, steps }: Case): RequiredQuery[] {
  const inSteps = requiredSteps(steps).flatMap((step, index, all) =>
    step.do === 'for-each' && !step.optional
      ? step.over.flatMap(([name, query]) => ('expression' in query ? [] : { name, query, after: all.slice(0, index) }))
      : [],
  );
  return [...needs.map(([name, query]) => ({ name, query, after: [] })), ...inSteps];
}
