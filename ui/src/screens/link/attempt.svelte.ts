// One try at linking two devices, as either of them sees it.

import { commands, failureOf, onEvent, type Failure, type LinkProgress } from "@/backend";

export type LinkStage = "idle" | "preparing" | "showing" | "expired" | LinkProgress["step"];

export class LinkAttempt {
  stage = $state<LinkStage>("idle");
  code = $state("");
  secondsLeft = $state(0);
  checkCode = $state("");
  /** On the new device, whose identity it is joining; on the primary, the new device's name. */
  name = $state("");
  failure = $state.raw<Failure>();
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

  async show(deviceName: string | null): Promise<void> {
    const serial = this.#begin("preparing");
    try {
      const offer = await commands.startDeviceLink(deviceName);
      if (serial !== this.#serial) return;
      this.code = offer.qr_uri;
      this.stage = "showing";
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
      if (serial === this.#serial) this.stage = then;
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

  get #underWay(): boolean {
    return !["idle", "failed", "done"].includes(this.stage);
  }

  #begin(stage: LinkStage): number {
    clearInterval(this.#countdown);
    this.stage = stage;
    this.failure = undefined;
    this.checkCode = this.name = "";
    return ++this.#serial;
  }

  #countDown(seconds: number): void {
    const deadline = performance.now() + seconds * 1000;
    this.secondsLeft = seconds;
    this.#countdown = setInterval(() => {
      this.secondsLeft = Math.max(0, Math.ceil((deadline - performance.now()) / 1000));
      if (this.secondsLeft > 0) return;
      clearInterval(this.#countdown);
      if (this.stage === "showing") this.stage = "expired";
    }, 250);
  }

  #hear(progress: LinkProgress): void {
    // While a code is being made, any news is about the code that it replaces.
    if (!this.#underWay || this.stage === "preparing") return;
    this.checkCode = progress.check_code ?? this.checkCode;
    this.name = progress.name ?? this.name;
    const shown = this.stage === "showing" || this.stage === "expired";
    if (progress.step !== "failed") this.stage = progress.step;
    else if (shown && progress.error?.kind === "code_expired") this.stage = "expired";
    else this.#fail(progress.error ?? undefined);
  }

  #fail(failure: Failure | undefined): void {
    this.failure = failure;
    this.stage = "failed";
  }
}
