// One short line at the foot of the window.

const GOOD_NEWS_MS = 4000;

export const toast = $state({ text: "", isProblem: false });

let timer: ReturnType<typeof setTimeout> | undefined;

export function say(text: string): void {
  clearTimeout(timer);
  Object.assign(toast, { text, isProblem: false });
  timer = setTimeout(clearToast, GOOD_NEWS_MS);
}

/** A problem stays until it is dismissed: it says what to do, and that takes time to read. */
export function sayProblem(text: string): void {
  clearTimeout(timer);
  Object.assign(toast, { text, isProblem: true });
}

addEventListener("hashchange", () => {
  if (toast.isProblem) clearToast();
});

// Good news is old once the person does the next thing, and may be covering it.
addEventListener("pointerdown", () => {
  if (!toast.isProblem) clearToast();
});

export function clearToast(): void {
  toast.text = "";
}
