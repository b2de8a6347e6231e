// What a command returns, kept up to date for as long as the component that asked is shown.

import { untrack } from "svelte";
import { failureOf, listening, onChanged, type Failure, type Page, type Topic } from "@/backend";

export class Live<T> {
  value = $state.raw<T>();
  failure = $state.raw<Failure>();
  readonly #read: () => Promise<T>;
  #last: Promise<unknown> = listening;
  #queued: Promise<void> | undefined;

  constructor(topics: Topic[], read: () => Promise<T>) {
    this.#read = read;
    $effect(() => {
      untrack(() => void this.reload());
      return onChanged(topics, () => void this.reload());
    });
  }

  /** A burst of changes costs one more read, however long it is. */
  reload(): Promise<void> {
    this.#queued ??= this.inTurn(() => {
      this.#queued = undefined;
      return this.#read();
    });
    return this.#queued;
  }

  /** Reads run one at a time, so that a slow old answer cannot replace a newer one. */
  protected inTurn(read: () => Promise<T>): Promise<void> {
    const turn = this.#last.then(read).then(
      (value) => {
        this.value = value;
        this.failure = undefined;
      },
      (thrown) => {
        this.failure = failureOf(thrown);
      },
    );
    this.#last = turn;
    return turn;
  }
}

const PAGE_LENGTH = 30;
const LONGEST_PAGE = 1000;

type ReadPage<T> = (limit: number, before: string | null) => Promise<Page<T>>;

/** A list that grows at its old end on request, and keeps its length when it changes. */
export class LivePages<T> extends Live<Page<T>> {
  readonly #readPage: ReadPage<T>;

  constructor(topics: Topic[], readPage: ReadPage<T>) {
    super(topics, () => this.#readAgain());
    this.#readPage = readPage;
  }

  showMore(limit = PAGE_LENGTH): Promise<void> {
    return this.inTurn(async () =>
      this.value ? await this.#extend(this.value, limit) : await this.#readAgain(),
    );
  }

  async #readAgain(): Promise<Page<T>> {
    const length = Math.max(this.value?.items.length ?? 0, 1);
    const wanted = Math.ceil(length / PAGE_LENGTH) * PAGE_LENGTH;
    let shown = await this.#readPage(Math.min(wanted, LONGEST_PAGE), null);
    while (shown.next !== null && shown.items.length < wanted) {
      shown = await this.#extend(shown, Math.min(wanted - shown.items.length, LONGEST_PAGE));
    }
    return shown;
  }

  async #extend(shown: Page<T>, limit: number): Promise<Page<T>> {
    if (shown.next === null) return shown;
    const older = await this.#readPage(limit, shown.next);
    return { items: [...shown.items, ...older.items], next: older.next };
  }
}

/** For state that lives as long as the window, outside any component. */
export function forever<T>(create: () => T): T {
  let created: T | undefined;
  $effect.root(() => {
    created = create();
  });
  return created as T;
}
