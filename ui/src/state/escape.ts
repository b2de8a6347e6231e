/** Escape presses the screen's innermost way out: the last visible control marked `data-escape`. */
export function leaveOnEscape(event: KeyboardEvent): void {
  // A dialog closes by itself, and what is half typed must not be lost to one key.
  if (event.key !== "Escape" || event.repeat || event.isComposing) return;
  if (document.querySelector("dialog[open]")) return;
  const field = document.activeElement?.closest<HTMLInputElement>(
    'textarea:not([readonly]), input:not([type="checkbox"], [type="radio"])',
  );
  if (field?.value) return;
  const waysOut = [...document.querySelectorAll<HTMLElement>("[data-escape]")];
  waysOut.findLast((control) => control.offsetParent !== null)?.click();
}
