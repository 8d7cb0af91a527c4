import type { Feature, Hello } from '../../peers/drivers/protocol.js';

/** The other features declare a limit of the stack, which a case has no cause to ask for. */
const WITHOUT: Partial<Record<Feature, string>> = {
  'any-handle': 'the stack takes only the handles that it has discovered',
  'error-codes': 'the driver does not say which ATT error a call failed with',
  'concurrent-calls': 'the driver does not pass a call to the stack while another runs',
  'written-events': 'the driver does not report the writes that reach the application',
  protection: 'the driver cannot serve an attribute that needs security',
};

/** Why a case that needs this feature skips. */
export function lackedFeature({ lacks }: Hello, feature: Feature): string {
  return String(lacks?.[feature] ?? WITHOUT[feature] ?? `it is only for drivers that declare "${feature}"`);
}
