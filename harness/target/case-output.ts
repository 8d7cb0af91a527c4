/** Keeps what a target printed in earlier cases out of the failure in hand. */
export class CaseOutput {
  private earlier: string[] = [];

  /** `all` gives the target's last lines. */
  constructor(private readonly all: () => string | undefined) {}

  /** A case's steps begin. */
  mark(): void {
    this.earlier = this.all()?.split('\n') ?? [];
  }

  /** The target has been started again, and all that it prints is new. */
  reset(): void {
    this.earlier = [];
  }

  get text(): string | undefined {
    const lines = this.all()?.split('\n') ?? [];
    // The oldest lines may have been dropped since.
    const kept = this.earlier.findIndex((_, start, earlier) =>
      earlier.slice(start).every((line, i) => line === lines[i]),
    );
    return lines.slice(kept < 0 ? 0 : this.earlier.length - kept).join('\n') || undefined;
  }
}
