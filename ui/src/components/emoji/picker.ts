// The library's picker, fitted to the page's content security policy. Import it only when it is needed.

import { Database, Picker } from "emoji-picker-element";
import dataSource from "emoji-picker-element-data/en/emojibase/data.json?url";
import adjustments from "./picker.css?inline";

// The library would keep a person's favourites and skin tone in IndexedDB, which is not encrypted.
let skinTone = 0;
Object.assign(Database.prototype, {
  incrementFavoriteEmojiCount: () => Promise.resolve(),
  getPreferredSkinTone: () => Promise.resolve(skinTone),
  setPreferredSkinTone: (chosen: number) => Promise.resolve(void (skinTone = chosen)),
});

export function createPicker(onpick: (emoji: string) => void): HTMLElement {
  const picker = new Picker({ dataSource });
  picker.addEventListener("emoji-click", ({ detail }) => detail.unicode && onpick(detail.unicode));
  // The policy refuses a <style> element, but not a sheet that a script makes.
  const style = picker.shadowRoot?.querySelector("style");
  const sheet = new CSSStyleSheet();
  sheet.replaceSync(`${style?.textContent}${adjustments}`);
  style?.remove();
  picker.shadowRoot?.adoptedStyleSheets.push(sheet);
  return picker;
}
