// Which screen is shown. The path lives in the URL's fragment, so links and the back button work.

function currentPath(): string {
  return location.hash.slice(1) || "/";
}

export const route = $state({ path: currentPath() });

addEventListener("hashchange", () => (route.path = currentPath()));

/** Leaves a finished step for good: going back does not return to it. */
export function go(path: string): void {
  location.replace(`#${path}`);
  route.path = path;
}

/** What follows `prefix` in the path: a DID or a device's key. */
export function pathAfter(prefix: string): string | undefined {
  return route.path.startsWith(prefix) ? route.path.slice(prefix.length) : undefined;
}

/** Where a recovery with the phrase leads, if it is a step of something else. */
export const afterRecovery: { path?: string } = {};
