// One voice message, as WAV. WebKitGTK has no MediaRecorder with Debian's required plugins, and the formats that
// the other webviews record do not play on every system.

import tapUrl from "./tap.worklet?worker&url";
import { wavOf } from "./wav";

/** Enough for speech. */
const SAMPLES_A_SECOND = 16_000;
/** 9.6 MB, which is under the node's limit for a file that the page made. */
export const LONGEST_MINUTES = 5;

export type MicrophoneFault = "denied" | "missing" | "failed";

export class Recording {
  isOn = $state(false);
  seconds = $state(0);
  readonly #stretches: Float32Array[] = [];
  #samples = 0;
  #tracks: MediaStreamTrack[] = [];
  #context: AudioContext | undefined;
  #isStopped = false;

  /** `onend` says that it can go no further: it is full, or the microphone was unplugged. */
  async start(onend: (why: "full" | "unplugged") => void): Promise<MicrophoneFault | undefined> {
    try {
      if (!navigator.mediaDevices) return "missing";
      // Before any waiting, while the press still allows sound.
      const context = (this.#context = new AudioContext({ sampleRate: SAMPLES_A_SECOND }));
      const stream = await navigator.mediaDevices.getUserMedia({ audio: true });
      this.#tracks = stream.getTracks();
      if (this.#isStopped) return void this.#release();
      for (const track of this.#tracks) track.onended = () => onend("unplugged");
      await context.audioWorklet.addModule(tapUrl);
      const tap = new AudioWorkletNode(context, "tap", { channelCount: 1, channelCountMode: "explicit" });
      tap.port.onmessage = ({ data }: MessageEvent<Float32Array>) => {
        if (this.#isStopped) return;
        this.#stretches.push(data);
        this.#samples += data.length;
        this.seconds = Math.floor(this.#samples / SAMPLES_A_SECOND);
        if (this.seconds >= 60 * LONGEST_MINUTES) onend("full");
      };
      // The tap is silent, but runs only if it leads somewhere.
      context.createMediaStreamSource(stream).connect(tap).connect(context.destination);
      await context.resume();
      this.isOn = true;
      return undefined;
    } catch (thrown) {
      this.#release();
      return this.#isStopped ? undefined : faultOf(thrown);
    }
  }

  /** Frees the microphone. Gives what it heard, the first time only. */
  stop(): Blob | undefined {
    this.#isStopped = true;
    this.#release();
    return this.#stretches.length > 0 ? wavOf(this.#stretches.splice(0), SAMPLES_A_SECOND) : undefined;
  }

  #release(): void {
    for (const track of this.#tracks.splice(0)) track.stop();
    void this.#context?.close();
    this.#context = undefined;
  }
}

function faultOf(thrown: unknown): MicrophoneFault {
  const { name } = thrown as { name?: string };
  if (name === "NotAllowedError" || name === "SecurityError") return "denied";
  return name === "NotFoundError" || name === "OverconstrainedError" ? "missing" : "failed";
}
