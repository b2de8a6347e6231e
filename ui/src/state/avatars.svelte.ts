// People's pictures by DID. Posts and conversations name their people but do not carry pictures.

import { commands } from "@/backend";
import { device } from "./device.svelte";
import { forever, Live } from "./live.svelte";

// eslint-disable-next-line svelte/prefer-svelte-reactivity -- each value is reactive; the map only remembers them
const avatars = new Map<string, Live<string | null>>();

export function avatarOf(did: string): Live<string | null> {
  let avatar = avatars.get(did);
  if (!avatar) {
    const read = async () =>
      (did === device.did ? await commands.getProfile() : (await commands.getPerson(did)).profile).avatar;
    avatar = forever(() => new Live(["people"], read));
    avatars.set(did, avatar);
  }
  return avatar;
}
