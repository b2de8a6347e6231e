// Text that others wrote must not reorder what is around it, or disguise itself.

const OVERRIDES = /[\u202d\u202e]/g;
const EMBEDDINGS_AND_ISOLATES = /[\u202a-\u202c\u2066-\u2069]/g;

/**
 * A name in the order that it was written. An override, which would show "gnp.exe" as "exe.png", becomes
 * a visible mark. Right-to-left scripts need none of these characters.
 */
export function undisguised(name: string): string {
  return name.replace(OVERRIDES, "\ufffd").replace(EMBEDDINGS_AND_ISOLATES, "");
}

/** What `<bdi>` does, for a name inside a plain string. */
export function isolated(name: string): string {
  return `\u2068${undisguised(name)}\u2069`;
}
