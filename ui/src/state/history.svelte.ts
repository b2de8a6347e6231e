// A list of any length, latest first. It is read only as far as it is looked at, and a change costs a
// read of the latest items and those in view, however far back the person has gone.

import type { Page, Topic } from "@/backend";
import { Live } from "./live.svelte";

const STRETCH_LENGTH = 60;
/** Read on each side of a jump, since rows that came while the view is on its way would throw it off. */
const MARGIN = 70;

/** The items from below `before` down to `next`. A page's `next` is its last item's place. */
interface Stretch<T> extends Page<T> {
  before: string | null;
  /** It has not been read since the last change, or ever. */
  stale: boolean;
}

type ReadPage<T> = (limit: number, before: string | null) => Promise<Page<T>>;

/** The `next` of a page read forwards: a place `limit` items later, or null if the list ends sooner. */
type FindLater = (after: string, limit: number) => Promise<string | null>;

const unread = (before: string | null, next: string | null) => ({ before, items: [], next, stale: true });

/** Between frames the list has not yet heard of its own last move, and would draw all its rows anew, twice. */
const nextFrame = () => new Promise(requestAnimationFrame);

export interface Placed {
  id: string;
  place?: string;
}

/** What the list sorts by. */
export function placeOf(item: Placed | undefined): string {
  return item?.place ?? item?.id ?? "";
}

export class LiveHistory<T extends Placed> extends Live<T[]> {
  /** After a jump far back, the latest items are not among those that are read. */
  isDetached = $state(false);
  readonly #readPage: ReadPage<T>;
  readonly #findLater: FindLater;
  #stretches: Stretch<T>[] = [unread(null, null)];
  #inView = { latest: "", earliest: "" };
  #catchingUp = false;

  constructor(topics: Topic[], readPage: ReadPage<T>, findLater: FindLater = () => Promise.resolve(null)) {
    super(topics, () => {
      for (const stretch of this.#stretches) stretch.stale = true;
      const earlier = this.#staleInView().filter((stretch) => stretch !== this.#stretches[0]);
      return this.#readAll([...this.#stretches.slice(0, 1), ...earlier]);
    });
    this.#readPage = readPage;
    this.#findLater = findLater;
  }

  /** Brings the items between two positions up to date. A position past either end reads further. */
  lookAt(first: number, last: number): void {
    const items = this.value ?? [];
    this.#inView = { latest: placeOf(items[Math.max(first, 0)]), earliest: placeOf(items[last]) };
    const isStale = this.#staleInView().length > 0;
    if (this.#catchingUp || this.failure || !(isStale || (first < 0 && this.isDetached))) return;
    this.#catchingUp = true;
    // One end at a time, or the view could not keep its place.
    const read = () => (isStale ? this.#readAll(this.#staleInView()) : this.#readLater());
    void this.inTurn(() =>
      read()
        .finally(nextFrame)
        .finally(() => (this.#catchingUp = false)),
    );
  }

  /** Reads an item and those around it. If it is far from what has been read, that is let go. */
  reach(id: string): Promise<void> {
    return this.inTurn(async () => {
      const holder = this.#stretches.find(
        ({ before, next }) => (before === null || before > id) && (next ?? "") <= id,
      );
      const earlier = (this.value ?? []).filter((item) => placeOf(item) < id);
      const hasMargin = earlier.length >= MARGIN || this.#stretches.at(-1)?.stale === false;
      if (holder?.stale === false && hasMargin) return this.#readAll([]);
      return this.#startOver(await this.#findLater(id, MARGIN));
    });
  }

  returnToLatest(): Promise<void> {
    return this.inTurn(() => (this.isDetached ? this.#startOver(null) : this.#readAll([])));
  }

  async #startOver(before: string | null): Promise<T[]> {
    const all = unread(before, null);
    this.#stretches = [all];
    await this.#read(all, 2 * MARGIN);
    return this.#readAll([]);
  }

  async #readLater(): Promise<T[]> {
    const top = this.#stretches[0]?.before ?? null;
    if (top === null) return this.#readAll([]);
    this.#stretches.unshift(unread(await this.#findLater(top, STRETCH_LENGTH - 1), top));
    return this.#readAll(this.#stretches.slice(0, 1));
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
    this.isDetached = this.#stretches[0]?.before !== null;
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
