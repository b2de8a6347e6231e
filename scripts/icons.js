// Draws every icon that Tauri needs from icons/icon.svg. Needs rsvg-convert and ImageMagick.

import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { root, run } from "./run.js";

const sizes = { "32x32.png": 32, "128x128.png": 128, "128x128@2x.png": 256, "icon.png": 512 };
for (const [name, size] of Object.entries(sizes)) {
  run("rsvg-convert", ["--width", String(size), "--output", `icons/${name}`, "icons/icon.svg"]);
}
run("convert", ["icons/icon.png", "-define", "icon:auto-resize=64,48,32,16", "icons/icon.ico"]);

/**
 * An .icns file is a chunk that holds chunks, each a PNG under the tag of its size.
 * @param {string} tag
 * @param {Buffer} content
 */
function chunk(tag, content) {
  const header = Buffer.alloc(8, tag);
  header.writeUInt32BE(header.length + content.length, 4);
  return Buffer.concat([header, content]);
}

const pictures = Object.entries({ ic07: "128x128.png", ic08: "128x128@2x.png", ic09: "icon.png" }).map(
  ([tag, name]) => chunk(tag, readFileSync(join(root, "icons", name))),
);
writeFileSync(join(root, "icons/icon.icns"), chunk("icns", Buffer.concat(pictures)));
