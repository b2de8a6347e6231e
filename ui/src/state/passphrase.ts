// When the passphrase was last typed, so that one errand through the settings asks only once.

const TRUSTED_FOR_MS = 2 * 60_000;

let typedAt = -Infinity;

export function notePassphraseTyped(): void {
  typedAt = Date.now();
}

export function passphraseWasJustTyped(): boolean {
  // The wall clock, because the monotonic one stands still while a laptop sleeps.
  const age = Date.now() - typedAt;
  return age >= 0 && age < TRUSTED_FOR_MS;
}
