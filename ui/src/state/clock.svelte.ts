/** Keeps "5 minutes ago" true. */
export const clock = $state({ now: Date.now() });

setInterval(() => (clock.now = Date.now()), 15_000);
