// A test machine has no camera. These stand in for the system's: each is a canvas whose frames reach the
// page as a real video stream.

import { readFileSync } from "node:fs";

/** @typedef {import("./window.js").Window} Window */

/**
 * @param {Window} window
 * @param {string[]} labels One for each camera.
 * @param {{ allowed?: boolean }} [options]
 */
export async function plugInCameras(window, labels, { allowed = true } = {}) {
  await window.evaluate(`((labels, allowed) => {
    window.openTracks = [];
    window.cameras = labels.map((label) => ({ kind: "videoinput", deviceId: label, label }));
    MediaDevices.prototype.enumerateDevices = async () => (allowed ? cameras : []);
    MediaDevices.prototype.getUserMedia = async ({ video }) => {
      if (!allowed) throw new DOMException("", "NotAllowedError");
      const camera = cameras.find(({ deviceId }) => deviceId === (video.deviceId?.exact ?? labels[0]));
      const canvas = Object.assign(document.createElement("canvas"), { width: 800, height: 600 });
      const pen = canvas.getContext("2d");
      const stream = canvas.captureStream();
      const [track] = stream.getTracks();
      track.getSettings = () => ({ deviceId: camera.deviceId });
      openTracks.push(track);
      const timer = setInterval(() => {
        if (track.readyState === "ended") clearInterval(timer);
        pen.setTransform(1, 0, 0, 1, 0, 0);
        pen.fillStyle = "#776";
        pen.fillRect(0, 0, 800, 600);
        if (!camera.sees) return;
        // Held by hand: a little askew.
        pen.translate(400, 300);
        pen.rotate(0.1);
        pen.drawImage(camera.sees, -camera.sees.width / 2, -camera.sees.height / 2);
      }, 200);
      return stream;
    };
  })(${JSON.stringify(labels)}, ${allowed})`);
}

/**
 * @param {Window} window
 * @param {string} label Of a camera.
 * @param {string} path Of a PNG file.
 */
export async function holdUp(window, label, path) {
  await window.evaluate(`(async () => {
    const picture = new Image();
    picture.src = "data:image/png;base64,${readFileSync(path, "base64")}";
    await picture.decode();
    cameras.find(({ label }) => label === ${JSON.stringify(label)}).sees = picture;
  })()`);
}

/**
 * @param {Window} window
 * @returns {Promise<number>}
 */
export function camerasInUse(window) {
  return window.evaluate(`openTracks.filter(({ readyState }) => readyState === "live").length`);
}
