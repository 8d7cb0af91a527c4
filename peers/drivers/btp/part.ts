import type { Feature, Handlers, Hello, Params, Result } from '../protocol.js';

/** Some of the driver's methods, for one start of it. */
export interface Part {
  handlers: Handlers;
  features?: Feature[];
  lacks?: Hello['lacks'];
  /** Undoes what a case has left, after the bond has gone. If it throws, the runner starts the driver again. */
  forget?(): Promise<void> | void;
  /** Why a crash just now may be the tester's own doing, and not the stack's. */
  excuse?(): string | undefined;
}

/** A server's database. The driver's `serve` prepares it, and then advertises. */
export interface DatabasePart extends Part {
  prepare(params: Params<'serve'>): Promise<Omit<Result<'serve'>, 'address'>>;
}
