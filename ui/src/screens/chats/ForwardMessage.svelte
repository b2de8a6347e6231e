<script lang="ts">
  import { commands, type Message, type Named } from "@/backend";
  import Loaded from "@/components/Loaded.svelte";
  import Name from "@/components/Name.svelte";
  import Question from "@/components/Question.svelte";
  import { device } from "@/state/device.svelte";
  import { Live } from "@/state/live.svelte";
  import { say } from "@/state/toast.svelte";
  import { t } from "@/text";
  import { summaryOf } from "./summary";

  /** More than these need a filter. */
  const FEW_CHATS = 6;

  let { message, onclose }: { message: Message; onclose: () => void } = $props();
  let query = $state("");
  let to = $state("");

  const chats = new Live(["people"], async (): Promise<Named[]> => {
    const [conversations, follows, blocked] = await Promise.all([
      commands.listConversations(),
      commands.listFollows(),
      commands.listBlocks(),
    ]);
    const recent = conversations.filter(({ request }) => !request).map((it) => ({ ...it, did: it.with }));
    const others = [...recent, ...follows].filter(
      ({ did }) => did !== device.did && !blocked.some((person) => person.did === did),
    );
    return [
      { did: device.did, name: t("chats.noteToSelf") },
      ...new Map(others.map((it) => [it.did, it])).values(),
    ];
  });
  // The node's search, which ignores accents and case in every script.
  const found = new Live([], async () => (query.trim() ? commands.searchPeople(query) : null));
  const chosen = $derived(chats.value?.find(({ did }) => did === to));

  $effect(() => {
    void query;
    void found.reload();
  });

  /** The chosen one stays in view, so that nothing goes to someone unseen. */
  const isShown = ({ did }: Named) => did === to || (found.value?.some((it) => it.did === did) ?? true);

  /** The dialog opened before there was anything to choose. */
  function takeFocus(list: HTMLElement) {
    const hasKeyboard = matchMedia("(pointer: fine)").matches;
    (hasKeyboard ? list.closest("form") : list)?.querySelector("input")?.focus();
  }

  async function forward() {
    const name = chosen?.name ?? "";
    await commands.forwardMessage(message.with, message.id, to);
    say(t("chats.forwardedTo", { name }));
  }
</script>

<Question title={t("chats.forwardTo")} submit={t("chats.forward")} ready={!!chosen} run={forward} {onclose}>
  <p class="note small one-line"><Name of={summaryOf(message)} /></p>
  <Loaded live={chats}>
    {#snippet children(all)}
      {#if all.length > FEW_CHATS}
        <input
          type="search"
          aria-label={t("chats.findPerson")}
          placeholder={t("chats.findPerson")}
          dir="auto"
          bind:value={query}
        />
      {/if}
      <div class="chats" role="radiogroup" aria-label={t("common.chats")} {@attach takeFocus}>
        {#each all.filter(isShown) as { did, name } (did)}
          <label class="choice">
            <input type="radio" name="to" value={did} bind:group={to} />
            <span class="one-line"><Name of={name} /></span>
          </label>
        {:else}
          <p class="muted">{t("chats.nobodyFound")}</p>
        {/each}
      </div>
    {/snippet}
  </Loaded>
</Question>

<style>
  .chats {
    max-height: 40dvh;
    /* Room for the ring of the focus. */
    padding-inline: 4px;
    overflow-y: auto;
  }
</style>
