// One try at linking two devices, as either of them sees it.

import { commands, failureOf, onEvent, type Failure, type LinkProgress } from "@/backend";

export type LinkStage = "idle" | "preparing" | "showing" | "expired" | LinkProgress["step"];

/** A code that expires is replaced unasked for this long. */
const RENEWING_MS = 10 * 60_000;

export class LinkAttempt {
  #stage = $state<LinkStage>("idle");
  /** Not reactive: while a screen is torn down, reactive state still gives its earlier value. */
  #underWay = false;
  code = $state("");
  secondsLeft = $state(0);
  checkCode = $state("");
  /** On the new device, whose identity it is joining; on the primary, the new device's name. */
  name = $state("");
  /** On the primary: the new device has been reported lost or stolen. */
  wasReported = $state(false);
  failure = $state.raw<Failure>();
  #shown: { deviceName: string | null; at: number } | undefined;
  #countdown: ReturnType<typeof setInterval> | undefined;
  /** Rises with each try, so that the late answer to an abandoned one is ignored. */
  #serial = 0;

  /** The code dies with the screen that shows it. */
  constructor() {
    $effect(() =>
      onEvent((event) => {
        if (event.method === "device-link-progress") this.#hear(event.params);
      }),
    );
    $effect(() => () => void this.cancel());
  }

  get stage(): LinkStage {
    return this.#stage;
  }

  show(deviceName: string | null): Promise<void> {
    this.#shown = { deviceName, at: performance.now() };
    return this.#offer(deviceName);
  }

  async #offer(deviceName: string | null): Promise<void> {
    const serial = this.#begin("preparing");
    try {
      const offer = await commands.startDeviceLink(deviceName);
      if (serial !== this.#serial) return;
      this.code = offer.qr_uri;
      this.#enter("showing");
      this.#countDown(offer.expires_in);
    } catch (thrown) {
      if (serial === this.#serial) this.#fail(failureOf(thrown));
    }
  }

  /** Uses the other device's code with `command`, whose success means the stage `then`. */
  async use(command: () => Promise<unknown>, then: LinkStage): Promise<void> {
    const serial = this.#begin("connecting");
    try {
      await command();
      if (serial === this.#serial && this.#underWay) this.#enter(then);
    } catch (thrown) {
      if (serial === this.#serial) this.#fail(failureOf(thrown));
    }
  }

  async cancel(): Promise<void> {
    const wasUnderWay = this.#underWay;
    this.#begin("idle");
    // If this fails, the link has ended by itself.
    if (wasUnderWay) await commands.cancelDeviceLink().catch(() => undefined);
  }

  /** The link is made, so leaving the screen must not cancel it. */
  finish(): void {
    this.#enter("done");
  }

  #enter(stage: LinkStage): void {
    this.#stage = stage;
    this.#underWay = !["idle", "failed", "done"].includes(stage);
  }

  #begin(stage: LinkStage): number {
    clearInterval(this.#countdown);
    this.#enter(stage);
    this.failure = undefined;
    this.checkCode = this.name = "";
    return ++this.#serial;
  }

  #countDown(seconds: number): void {
    const deadline = performance.now() + seconds * 1000;
    this.secondsLeft = seconds;
    this.#countdown = setInterval(() => {
      this.secondsLeft = Math.max(0, Math.ceil((deadline - performance.now()) / 1000));
      if (this.secondsLeft === 0) clearInterval(this.#countdown);
    }, 250);
  }

  #hear(progress: LinkProgress): void {
    // While a code is being made, any news is about the code that it replaces.
    if (!this.#underWay || this.stage === "preparing") return;
    this.checkCode = progress.check_code ?? this.checkCode;
    this.name = progress.name ?? this.name;
    if (progress.step === "awaiting_approval") this.wasReported = progress.was_reported ?? false;
    if (progress.step !== "failed") this.#enter(progress.step);
    else if (this.stage === "showing" && progress.error?.kind === "code_expired") this.#expire();
    else this.#fail(progress.error ?? undefined);
  }

  /** On the node's word, not the countdown's: a fresh code would end a link that began in the last moment. */
  #expire(): void {
    if (this.#shown && performance.now() - this.#shown.at < RENEWING_MS)
      void this.#offer(this.#shown.deviceName);
    else this.#enter("expired");
  }

  #fail(failure: Failure | undefined): void {
    this.failure = failure;
    this.#enter("failed");
  }
}
