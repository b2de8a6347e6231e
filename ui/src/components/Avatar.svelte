<script lang="ts">
  import { avatarOf } from "@/state/avatars.svelte";
  import type { Live } from "@/state/live.svelte";

  let { did, name, size = 40 }: { did: string; name: string; size?: number } = $props();

  let picture = $state.raw<Live<string | null>>();
  $effect(() => {
    picture = avatarOf(did);
  });

  const initial = $derived(/[\p{L}\p{N}\p{Extended_Pictographic}]/u.exec(name)?.[0].toUpperCase() ?? "");
  // From the DID, so that two people of one name seldom look alike.
  const hue = $derived([...did].reduce((sum, letter) => (sum * 31 + letter.charCodeAt(0)) % 360, 0));
</script>

<span aria-hidden="true" style:--size="{size}px" style:--hue={hue}>
  {#if picture?.value}<img src={picture.value} alt="" />{:else}{initial}{/if}
</span>

<style>
  span {
    display: grid;
    flex: none;
    place-items: center;
    width: var(--size);
    height: var(--size);
    overflow: hidden;
    border-radius: 50%;
    background: hsl(var(--hue) 45% 86%);
    color: hsl(var(--hue) 50% 24%);
    font-size: calc(var(--size) * 0.42);
    font-weight: 500;
  }

  img {
    width: var(--size);
    height: var(--size);
    object-fit: cover;
  }
</style>
