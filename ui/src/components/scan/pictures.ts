import { commands } from "@/backend";
import { dataUrlOf } from "../files";

/** The text of the QR code in a picture, given as a `data:` URL. */
export async function textIn(picture: string): Promise<string> {
  return (await commands.decodeQrPicture(picture.slice(picture.indexOf(",") + 1))).text;
}

/** Other QR codes, such as a menu's, may pass in front of the camera. The node checks the rest. */
export function isCoveyCode(text: string): boolean {
  return /covey:\/\//i.test(text);
}

const isPicture = (type: string) => type.startsWith("image/");

async function pictureOnClipboard(): Promise<Blob | undefined> {
  const [item] = await navigator.clipboard.read();
  const type = item?.types.find(isPicture);
  return type === undefined ? undefined : item?.getType(type);
}

/** The picture that is being pasted, as a `data:` URL. */
export async function pastedPicture({ clipboardData }: ClipboardEvent): Promise<string | undefined> {
  // WebKitGTK leaves a picture out of the event, which is then empty, or has only a browser's markup for it.
  const picture =
    [...(clipboardData?.files ?? [])].find(({ type }) => isPicture(type)) ??
    (clipboardData?.types.includes("text/plain") ? undefined : await pictureOnClipboard());
  return picture && dataUrlOf(picture);
}
