// A file that is about to be sent: one on the disk, or one that the page made.

import { commands, type Failure } from "@/backend";
import { fileName } from "@/format";
import { t } from "@/text";
import { dataUrlOf } from "../files";

/** The most that the node takes as a `data:` URL. */
const LARGEST_MADE_FILE = 10 * 1024 * 1024;

export class Outgoing {
  preview = $state.raw<{ size: number; thumbnail: string | null }>();

  constructor(
    /** A path, or a `data:` URL with a name in it. */
    readonly source: string,
    readonly name = fileName(source),
    /** What was recorded, to listen to before sending. */
    readonly sound?: Blob,
  ) {}

  /** Rejects if the node cannot read the file. */
  async look(): Promise<void> {
    this.preview = await commands.previewFile(this.source);
  }
}

function made(url: string, name: string, sound?: Blob): Outgoing {
  const named = url.replace(";base64,", () => `;name=${encodeURIComponent(name)};base64,`);
  return new Outgoing(named, name, sound);
}

export function fromPaste(url: string): Outgoing | Failure {
  const base64Length = url.length - url.indexOf(",") - 1;
  if (base64Length * 0.75 > LARGEST_MADE_FILE)
    return { kind: "too_large", message: t("files.pastedTooLarge") };
  const ending = /^data:image\/(\w+)/.exec(url)?.[1] ?? "png";
  return made(url, `${t("files.pastedName")}.${ending}`);
}

export async function fromRecording(wav: Blob): Promise<Outgoing> {
  return made(await dataUrlOf(wav), `${t("files.voiceName")}.wav`, wav);
}
