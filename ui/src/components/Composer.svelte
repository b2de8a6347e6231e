<!-- @component Text and files for a post or a message. What was written stays if sending fails. -->
<script lang="ts">
  import Paperclip from "@lucide/svelte/icons/paperclip";
  import Send from "@lucide/svelte/icons/send-horizontal";
  import X from "@lucide/svelte/icons/x";
  import { chooseFiles, onDroppedFiles } from "@/backend";
  import { fileName } from "@/format";
  import { Task } from "@/state/task.svelte";
  import { t } from "@/text";
  import Action from "./Action.svelte";
  import Name from "./Name.svelte";
  import Problem from "./Problem.svelte";

  interface Props {
    kind: "post" | "message";
    text?: string;
    send: (text: string, paths: string[], originals: boolean) => Promise<unknown>;
  }

  let { kind, text = $bindable(""), send }: Props = $props();
  let paths = $state<string[]>([]);
  let originals = $state(false);
  let field = $state<HTMLTextAreaElement>();
  const sending = new Task();
  const label = $derived(kind === "post" ? t("common.writePost") : t("common.message"));
  const ready = $derived(text.trim() !== "" || paths.length > 0);

  export function focus() {
    field?.focus();
  }

  function attach(chosen: string[]) {
    paths = [...paths, ...chosen.filter((path) => !paths.includes(path))];
  }

  function submit(event: Event) {
    event.preventDefault();
    if (!ready) return;
    void sending.run(async () => {
      const sent = { text, paths };
      await send(sent.text.trim(), sent.paths, originals);
      originals = false;
      // The person may have gone on typing meanwhile.
      if (text.startsWith(sent.text)) text = text.slice(sent.text.length);
      paths = paths.filter((path) => !sent.paths.includes(path));
    });
    focus();
  }

  function onkeydown(event: KeyboardEvent) {
    if (event.key !== "Enter" || event.isComposing) return;
    const enterSends = kind === "message" && !event.shiftKey && !matchMedia("(pointer: coarse)").matches;
    if (enterSends || event.ctrlKey || event.metaKey) submit(event);
  }

  $effect(() => onDroppedFiles(attach));

  $effect(() => {
    void text;
    if (!field) return;
    field.style.height = "auto";
    field.style.height = `${field.scrollHeight}px`;
  });
</script>

<form class="stack tight" onsubmit={submit}>
  <Problem failure={sending.failure} />
  {#if paths.length > 0}
    <ul class="list actions">
      {#each paths as path (path)}
        <li class="row small">
          <Name class="one-line" of={fileName(path)} />
          <Action
            look="icon"
            label={t("common.removeName", { name: fileName(path) })}
            run={() => (paths = paths.filter((p) => p !== path))}
          >
            <X size={14} />
          </Action>
        </li>
      {/each}
    </ul>
    <label class="choice small">
      <input type="checkbox" bind:checked={originals} />
      <span>
        {t("common.sendOriginals")}<small>
          {originals ? t("common.originalsTell") : t("common.copiesDoNotTell")}
        </small>
      </span>
    </label>
  {/if}
  <div class="row line">
    <textarea
      bind:this={field}
      bind:value={text}
      rows="1"
      dir="auto"
      aria-label={label}
      placeholder={label}
      {onkeydown}></textarea>
    <Action
      look="icon"
      label={t("common.attach")}
      run={async () => attach(await chooseFiles(t("common.attachPicturesOrFiles")))}
    >
      <Paperclip size={19} />
    </Action>
    {#if kind === "post"}
      <button class="button primary" disabled={!ready} aria-busy={sending.busy}>{t("common.post")}</button>
    {:else}
      <button
        class="button primary icon"
        aria-label={t("common.send")}
        disabled={!ready}
        aria-busy={sending.busy}
      >
        <Send size={18} />
      </button>
    {/if}
  </div>
</form>

<style>
  .line {
    flex-wrap: wrap;
    align-items: end;
    justify-content: end;
    gap: 0.3rem;
  }

  textarea {
    flex: 1 1 6.5rem;
    min-height: max(var(--target), 1.45em + 8px);
    max-height: min(11rem, 30dvh);
    padding: max(4px, (var(--target) - 1.45em) / 2) var(--gutter);
    border: 0;
    border-radius: 1.3rem;
    background: var(--sunken);
  }

  li {
    gap: 0;
    padding-inline-start: 0.9rem;
    border-radius: 1.3rem;
    background: var(--sunken);
  }
</style>
