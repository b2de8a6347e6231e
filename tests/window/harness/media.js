// Pictures, sound and video that stories make for themselves, and a microphone for a machine that has none.

import { execFileSync } from "node:child_process";
import { crc32, deflateSync } from "node:zlib";

/** @typedef {import("./window.js").Window} Window */

export const TONE_HZ = 440;

/**
 * A PNG of grey stripes.
 * @param {number} width
 * @param {number} height
 */
export function stripes(width, height) {
  const word = (/** @type {number} */ number) => Buffer.from(number.toString(16).padStart(8, "0"), "hex");
  const chunk = (/** @type {string} */ name, /** @type {Buffer} */ body) => {
    const named = Buffer.concat([Buffer.from(name), body]);
    return Buffer.concat([word(body.length), named, word(crc32(named))]);
  };
  const rows = Array.from({ length: height }, (_, y) => Buffer.alloc(1 + width, y % 256).fill(0, 0, 1));
  return Buffer.concat([
    Buffer.from("89504e470d0a1a0a", "hex"),
    chunk("IHDR", Buffer.concat([word(width), word(height), Buffer.from([8, 0, 0, 0, 0])])),
    chunk("IDAT", deflateSync(Buffer.concat(rows))),
    chunk("IEND", Buffer.alloc(0)),
  ]);
}

/** A minute of each, by the ending of its file. */
const PIPELINES = {
  wav: "audiotestsrc wave=silence num-buffers=60 samplesperbuffer=8000 ! audio/x-raw,rate=8000 ! wavenc",
  webm: `videotestsrc num-buffers=300 ! video/x-raw,width=160,height=90,framerate=5/1
    ! vp8enc deadline=1 keyframe-max-dist=5 ! webmmux`,
};

/**
 * @param {string} path Without its ending.
 * @param {keyof typeof PIPELINES} ending
 */
export function makeMinute(path, ending) {
  const file = `${path}.${ending}`;
  execFileSync("gst-launch-1.0", [
    "-q",
    ...PIPELINES[ending].split(/\s+/),
    "!",
    "filesink",
    `location=${file}`,
  ]);
  return file;
}

/**
 * A microphone that hears one tone, as a real stream of sound.
 * @param {Window} window
 * @param {"NotAllowedError" | "NotFoundError"} [refusal]
 */
export async function plugInMicrophone(window, refusal) {
  await window.evaluate(`((refusal) => {
    window.microphones = [];
    MediaDevices.prototype.getUserMedia = async () => {
      if (refusal) throw new DOMException("", refusal);
      const context = new AudioContext();
      const tone = new OscillatorNode(context, { frequency: ${TONE_HZ} });
      const { stream } = tone.connect(context.createMediaStreamDestination());
      tone.start();
      microphones.push({ context, track: stream.getTracks()[0] });
      return stream;
    };
  })(${JSON.stringify(refusal ?? null)})`);
}

/**
 * @param {Window} window
 * @returns {Promise<number>}
 */
export function microphonesInUse(window) {
  return window.evaluate(`microphones.filter(({ track }) => track.readyState === "live").length`);
}

/**
 * The pitch that most of a 16-bit WAV file of one channel has.
 * @param {Buffer} wav
 */
export function pitchOf(wav) {
  /** @type {number[]} */
  const rises = [];
  for (let at = 46; at < wav.length; at += 2) {
    if (wav.readInt16LE(at - 2) < 0 && wav.readInt16LE(at) >= 0) rises.push(at / 2);
  }
  const tenWaves = rises.slice(10).map((rise, index) => rise - (rises[index] ?? 0));
  return (10 * wav.readUInt32LE(24)) / (tenWaves.sort((a, b) => a - b)[tenWaves.length >> 1] ?? Infinity);
}
