const HEADER_BYTES = 44;

/** A WAV file of one channel, 16 bits a sample. */
export function wavOf(stretches: Float32Array[], rate: number): Blob {
  const length = 2 * stretches.reduce((sum, { length }) => sum + length, 0);
  const file = new DataView(new ArrayBuffer(HEADER_BYTES + length));
  let at = 0;
  const tag = (text: string) => [...text].forEach((letter) => file.setUint8(at++, letter.charCodeAt(0)));
  const short = (value: number) => file.setInt16((at += 2) - 2, value, true);
  const long = (value: number) => file.setUint32((at += 4) - 4, value, true);

  tag("RIFF");
  long(HEADER_BYTES - 8 + length);
  tag("WAVEfmt ");
  long(16);
  short(1); // Not compressed
  short(1); // Channels
  long(rate);
  long(2 * rate); // Bytes a second
  short(2); // Bytes a sample
  short(16); // Bits a sample
  tag("data");
  long(length);
  for (const stretch of stretches) {
    for (const sample of stretch) short(0x7fff * Math.max(-1, Math.min(sample, 1)));
  }
  return new Blob([file], { type: "audio/wav" });
}
