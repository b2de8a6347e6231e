// What one composer has been given and has not sent yet. It outlives the composer, so that leaving a chat loses nothing.

import { failureOf, type Failure } from "@/backend";
import { listOf } from "@/format";
import type { Outgoing } from "./outgoing.svelte";

export interface Draft {
  text: string;
  files: Outgoing[];
  originals: boolean;
}

export interface Unsent extends Draft {
  failure: Failure;
}

export class Outbox {
  /** Chosen for the next send. */
  files = $state.raw<Outgoing[]>([]);
  originals = $state(false);
  /** The first is being sent. */
  queue = $state.raw<Draft[]>([]);
  unsent = $state.raw<Unsent[]>([]);
  #last: Promise<unknown> = Promise.resolve();

  /** Gives the files that were not chosen already. */
  attach(files: Outgoing[]): Outgoing[] {
    const added = files.filter(({ source }) => !this.files.some((file) => file.source === source));
    this.files = [...this.files, ...added];
    return added;
  }

  remove(file: Outgoing): void {
    this.files = this.files.filter((other) => other !== file);
    if (this.files.length === 0) this.originals = false;
  }

  /** Sends the chosen files with `text`, after all earlier sends. Gives what was not sent, if it fails. */
  send(text: string, deliver: (draft: Draft) => Promise<unknown>): Promise<Unsent | undefined> {
    const draft = { text, files: this.files, originals: this.originals };
    [this.files, this.originals, this.queue] = [[], false, [...this.queue, draft]];
    const turn = this.#last.then(async () => {
      try {
        await deliver(draft);
        return undefined;
      } catch (thrown) {
        const unsent = { ...draft, failure: failureOf(thrown) };
        this.unsent = [...this.unsent, unsent];
        return unsent;
      } finally {
        this.queue = this.queue.slice(1);
      }
    });
    this.#last = turn;
    return turn;
  }

  /** Chooses its files again. */
  takeBack(unsent: Unsent): void {
    // Consent to send originals must not spread to other files.
    if (unsent.files.length > 0)
      this.originals = unsent.originals && (this.originals || this.files.length === 0);
    this.attach(unsent.files);
    this.discard(unsent);
  }

  discard(unsent: Unsent): void {
    this.unsent = this.unsent.filter((other) => other !== unsent);
  }
}

const outboxes: Record<string, Outbox> = {};

export function outboxAt(place: string): Outbox {
  return (outboxes[place] ??= new Outbox());
}

/** A draft in a few words. */
export function gistOf({ text, files }: Draft): string {
  return files.length > 0 ? listOf(files.map(({ name }) => name)) : text.slice(0, 100);
}
