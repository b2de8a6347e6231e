// What reaches the page from outside the window: tapped links, dropped files and the wish to quit.

import { getCurrentWebview } from "@tauri-apps/api/webview";
import { commands, events, type Unsent } from "../bindings";

/** Tauri's listeners start and stop later; the page wants to stop them at once. */
function stopperOf(listening: Promise<() => void>): () => void {
  return () => void listening.then((stop) => stop());
}

/** Each covey:// link is told once, also the one that started the app. Returns the function that stops. */
export function onOpenedLink(listener: (url: string) => void): () => void {
  async function take() {
    const link = await commands.takeOpenedLink();
    if (link !== null) listener(link);
  }
  const listening = events.linkOpened.listen(() => void take());
  void listening.then(take);
  return stopperOf(listening);
}

/** Returns the function that stops listening. */
export function onDroppedFiles(listener: (paths: string[]) => void): () => void {
  return stopperOf(
    getCurrentWebview().onDragDropEvent(({ payload }) => {
      if (payload.type === "drop" && payload.paths.length > 0) listener(payload.paths);
    }),
  );
}

/** Returns the function that stops listening. */
export function onQuitAsked(listener: (unsent: Unsent) => void): () => void {
  return stopperOf(events.quitAsked.listen(({ payload }) => listener(payload)));
}
