<!-- @component What someone wrote: text, with web links that open in the browser. A long one is folded. -->
<script lang="ts">
  import { find } from "linkifyjs";
  import { commands, failureOf } from "@/backend";
  import { sayProblem } from "@/state/toast.svelte";
  import { t } from "@/text";

  const FOLDED_CHARACTERS = 1500;
  const FOLDED_LINES = 24;
  /** A bare name, such as notes.zip, is more often a file than a site. */
  const WEB_ADDRESS = /https?:\/\/|www\./i;

  let { text, linked = true }: { text: string; linked?: boolean } = $props();
  let isOpen = $state(false);
  const isLong = $derived(text.length > FOLDED_CHARACTERS || text.split("\n").length > FOLDED_LINES);
  const links = $derived(
    linked && WEB_ADDRESS.test(text)
      ? find(text, "url", { defaultProtocol: "https" }).filter(({ value }) => value.search(WEB_ADDRESS) === 0)
      : [],
  );

  function open(event: Event, href: string) {
    event.preventDefault();
    commands.openWebLink(href).catch((thrown: unknown) => sayProblem(failureOf(thrown).message));
  }
</script>

<!-- prettier-ignore -->
<p class="written" class:folded={isLong && !isOpen} dir="auto">{#each links as { href, value, start }, index (start)}{text.slice(links[index - 1]?.end ?? 0, start)}<a {href} dir="ltr" onclick={(event) => open(event, href)}>{value}</a>{/each}{text.slice(links.at(-1)?.end ?? 0)}</p>
{#if isLong}
  <button class="small" aria-expanded={isOpen} onclick={() => (isOpen = !isOpen)}>
    {isOpen ? t("common.showLess") : t("common.showAll")}
  </button>
{/if}

<style>
  a,
  button {
    color: inherit;
    text-decoration: underline;
  }

  button {
    justify-self: start;
    align-self: start;
    min-width: var(--target);
    min-height: var(--target);
  }

  .folded {
    max-height: 12lh;
    overflow: clip;
  }
</style>
