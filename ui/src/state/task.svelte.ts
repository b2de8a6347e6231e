import { failureOf, type Failure } from "@/backend";

/** Something the person asked for: whether it is under way, and why it failed. */
export class Task {
  busy = $state(false);
  failure = $state.raw<Failure>();

  /** Does nothing while busy, so that a double click acts once. */
  async run(action: () => unknown): Promise<void> {
    if (this.busy) return;
    this.busy = true;
    this.failure = undefined;
    try {
      await action();
    } catch (thrown) {
      this.failure = failureOf(thrown);
    } finally {
      this.busy = false;
    }
  }
}
