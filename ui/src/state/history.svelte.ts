// A list of any length, latest first. It is read only as far as it is looked at, and a change costs a
// read of the latest items and those in view, however far back the person has gone.

import type { Page, Topic } from "@/backend";
import { Live } from "./live.svelte";

const STRETCH_LENGTH = 60;
const LONGEST_PAGE = 1000;

/** The items from below `before` down to `next`. A page's `next` is its last item's place. */
interface Stretch<T> extends Page<T> {
  before: string | null;
  /** It has not been read since the last change, or ever. */
  stale: boolean;
}

type ReadPage<T> = (limit: number, before: string | null) => Promise<Page<T>>;

export interface Placed {
  id: string;
  place?: string;
}

/** What the list sorts by. */
export function placeOf(item: Placed | undefined): string {
  return item?.place ?? item?.id ?? "";
}

export class LiveHistory<T extends Placed> extends Live<T[]> {
  readonly #readPage: ReadPage<T>;
  #stretches: Stretch<T>[] = [{ before: null, items: [], next: null, stale: true }];
  #inView = { latest: "", earliest: "" };
  #catchingUp = false;

  constructor(topics: Topic[], readPage: ReadPage<T>) {
    super(topics, () => {
      for (const stretch of this.#stretches) stretch.stale = true;
      const earlier = this.#staleInView().filter(({ before }) => before !== null);
      return this.#readAll([...this.#stretches.slice(0, 1), ...earlier]);
    });
    this.#readPage = readPage;
  }

  /** Brings the items between two positions up to date. A position past the end reads further back. */
  lookAt(first: number, last: number): void {
    const items = this.value ?? [];
    this.#inView = { latest: placeOf(items[Math.max(first, 0)]), earliest: placeOf(items[last]) };
    if (this.#catchingUp || this.failure || this.#staleInView().length === 0) return;
    this.#catchingUp = true;
    void this.inTurn(() => this.#readAll(this.#staleInView()).finally(() => (this.#catchingUp = false)));
  }

  /** Reads back to an item. */
  reach(id: string): Promise<void> {
    return this.inTurn(async () => {
      for (;;) {
        const holder = this.#stretches.find(({ next }) => next === null || next <= id);
        if (!holder?.stale) return this.#readAll([]);
        await this.#read(holder, LONGEST_PAGE);
      }
    });
  }

  #staleInView(): Stretch<T>[] {
    const { latest, earliest } = this.#inView;
    return this.#stretches.filter(
      ({ stale, before, next }) =>
        stale && (before === null || before > earliest) && (next === null || next <= latest),
    );
  }

  async #readAll(stretches: Stretch<T>[]): Promise<T[]> {
    for (const stretch of stretches) await this.#read(stretch, stretch.items.length + STRETCH_LENGTH);
    return this.#stretches.flatMap(({ items }) => items);
  }

  /** What does not fit in one page stays behind as a stale stretch. */
  async #read(stretch: Stretch<T>, limit: number): Promise<void> {
    const page = await this.#readPage(limit, stretch.before);
    const floor = stretch.next ?? "";
    const rest = page.next !== null && page.next > floor ? page.next : undefined;
    const items = page.items.filter((item) => placeOf(item) >= floor);
    const pieces = divided({ before: stretch.before, items, next: rest ?? stretch.next, stale: false });
    if (rest !== undefined) {
      pieces.push({
        ...stretch,
        before: rest,
        items: stretch.items.filter((item) => placeOf(item) < rest),
        stale: true,
      });
    }
    this.#stretches.splice(this.#stretches.indexOf(stretch), 1, ...pieces);
  }
}

function divided<T extends Placed>(stretch: Stretch<T>): Stretch<T>[] {
  if (stretch.items.length < 2 * STRETCH_LENGTH) return [stretch];
  const border = placeOf(stretch.items[STRETCH_LENGTH - 1]);
  return [
    { ...stretch, items: stretch.items.slice(0, STRETCH_LENGTH), next: border },
    ...divided({ ...stretch, before: border, items: stretch.items.slice(STRETCH_LENGTH) }),
  ];
}
