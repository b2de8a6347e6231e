// The device's camera, through the webview.

import { isPhone } from "@/backend";

const CHOICE_KEY = "camera";
/** Enough for the densest code at arm's length, and quick to decode. */
const LONGEST_FRAME_SIDE = 1280;

export type CameraState = "starting" | "on" | "denied" | "missing" | "failed";

export class Camera {
  state = $state<CameraState>("starting");
  stream = $state.raw<MediaStream>();
  choices = $state.raw<MediaDeviceInfo[]>([]);
  /** Not reactive: while a screen is torn down, reactive state still gives its earlier value. */
  #tracks: MediaStreamTrack[] = [];
  /** Rises with each start and stop, so that a camera that opens late is closed again. */
  #serial = 0;

  get settings(): MediaTrackSettings | undefined {
    return this.stream?.getVideoTracks()[0]?.getSettings();
  }

  choose(deviceId: string): Promise<void> {
    localStorage.setItem(CHOICE_KEY, deviceId);
    return this.start();
  }

  async start(): Promise<void> {
    this.stop();
    const serial = this.#serial;
    this.state = "starting";
    try {
      const stream = await open();
      if (serial !== this.#serial) return stream.getTracks().forEach((track) => track.stop());
      this.#tracks = stream.getTracks();
      for (const track of this.#tracks) track.onended = () => (this.state = "failed");
      this.stream = stream;
      this.state = "on";
    } catch (thrown) {
      if (serial === this.#serial) this.state = stateAfter(thrown);
    }
    // Cameras have names only once one is allowed.
    this.choices = (await cameras()).filter(({ deviceId }) => deviceId !== "");
  }

  stop(): void {
    this.#serial++;
    for (const track of this.#tracks.splice(0)) track.stop();
  }
}

export async function hasCamera(): Promise<boolean> {
  return isPhone || (await cameras()).length > 0;
}

async function cameras(): Promise<MediaDeviceInfo[]> {
  const devices = await navigator.mediaDevices?.enumerateDevices().catch(() => []);
  return (devices ?? []).filter(({ kind }) => kind === "videoinput");
}

async function open(): Promise<MediaStream> {
  if (!navigator.mediaDevices) throw new DOMException("", "NotFoundError");
  const ask = (which: MediaTrackConstraints) =>
    navigator.mediaDevices.getUserMedia({ video: { width: LONGEST_FRAME_SIDE, ...which } });
  const chosen = localStorage.getItem(CHOICE_KEY);
  try {
    return await ask(chosen === null ? { facingMode: "environment" } : { deviceId: { exact: chosen } });
  } catch (thrown) {
    // The camera that was chosen last time may have been unplugged.
    if (chosen === null || stateAfter(thrown) !== "missing") throw thrown;
    localStorage.removeItem(CHOICE_KEY);
    return open();
  }
}

function stateAfter(thrown: unknown): CameraState {
  const { name } = thrown as { name?: string };
  if (name === "NotAllowedError" || name === "SecurityError") return "denied";
  return name === "NotFoundError" || name === "OverconstrainedError" ? "missing" : "failed";
}

/** What the video shows now, as a `data:` URL; nothing before its first frame. */
export function frameOf(video: HTMLVideoElement, canvas: HTMLCanvasElement): string | undefined {
  if (video.readyState < HTMLMediaElement.HAVE_CURRENT_DATA || video.videoWidth === 0) return undefined;
  const scale = Math.min(1, LONGEST_FRAME_SIDE / Math.max(video.videoWidth, video.videoHeight));
  canvas.width = video.videoWidth * scale;
  canvas.height = video.videoHeight * scale;
  canvas.getContext("2d", { willReadFrequently: true })?.drawImage(video, 0, 0, canvas.width, canvas.height);
  return canvas.toDataURL("image/jpeg", 0.85);
}
