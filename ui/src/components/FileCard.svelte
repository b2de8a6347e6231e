<!-- @component An attachment that is not shown as a picture: it plays, opens, or says where it is. -->
<script lang="ts">
  import Download from "@lucide/svelte/icons/download";
  import FileIcon from "@lucide/svelte/icons/file";
  import TriangleAlert from "@lucide/svelte/icons/triangle-alert";
  import { commands, isPhone, type Attachment } from "@/backend";
  import { facts, fileSize } from "@/format";
  import { Task } from "@/state/task.svelte";
  import { sayProblem } from "@/state/toast.svelte";
  import { t } from "@/text";
  import Action from "./Action.svelte";
  import FileLabel from "./FileLabel.svelte";
  import { fileStates, saveAttachment } from "./files";
  import Player from "./Player.svelte";
  import Question from "./Question.svelte";

  let { file }: { file: Attachment } = $props();
  const opening = new Task();
  let isWarning = $state(false);
  const size = $derived(fileSize(file.size));
  const received = $derived(file.received ?? 0);
  const isComing = $derived(file.state === "downloading");

  async function open() {
    if (file.kind === "program") return void (isWarning = true);
    await opening.run(() => commands.openAttachment(file.id, false));
    if (opening.failure) sayProblem(opening.failure.message);
  }
</script>

{#snippet save()}
  <Action look="icon" label={t("common.save")} run={() => saveAttachment(file)}>
    <Download size={18} />
  </Action>
{/snippet}

{#snippet described(about: string)}
  <span class="sign muted">
    {#if file.kind === "program"}<TriangleAlert size={20} />{:else}<FileIcon size={20} />{/if}
  </span>
  <FileLabel name={file.name} {about} />
{/snippet}

<div class="file">
  {#if file.state !== "here"}
    {@const amount = isComing ? t("devices.partOfFile", { received: fileSize(received), size }) : size}
    <div class="row wrapping">
      <div class="row grow">{@render described(facts(amount, fileStates[file.state]))}</div>
      {#if file.state === "on_request"}
        <Action look="quiet small" run={() => commands.downloadAttachment(file.id)}>
          {t("common.downloadNow")}
        </Action>
      {/if}
    </div>
    {#if isComing}
      <progress aria-label={fileStates.downloading} value={received} max={file.size}></progress>
    {/if}
  {:else if file.kind === "audio" || file.kind === "video"}
    <Player
      name={file.name}
      size={file.size}
      kind={file.kind}
      load={() => commands.streamAttachment(file.id)}
    >
      {@render save()}
      {#snippet otherwise()}
        {#if isPhone}
          <p>{t("files.saveToPlay")}</p>
        {:else}
          <Action run={open}>{t("files.openElsewhere")}</Action>
        {/if}
      {/snippet}
    </Player>
  {:else}
    <div class="row">
      <div class="row grow covered" class:busy={opening.busy}>
        {@render described(size)}
        {#if !isPhone}
          {@const label = t("common.openName", { name: file.name })}
          <button type="button" aria-label={label} title={label} aria-busy={opening.busy} onclick={open}
          ></button>
        {/if}
      </div>
      {@render save()}
    </div>
  {/if}
</div>

{#if isWarning}
  <Question
    title={t("files.programTitle")}
    submit={t("files.openAnyway")}
    danger
    run={() => commands.openAttachment(file.id, true)}
    onclose={() => (isWarning = false)}
  >
    <p>{t("files.programWarning", { name: file.name })}</p>
  </Question>
{/if}

<style>
  .file {
    padding: 0.4rem;
    border: 1px solid var(--line);
    border-radius: 0.6rem;
    background: var(--page);
    color: var(--text);
  }

  .row {
    gap: 0;
    min-height: var(--target);
    border-radius: 0.4rem;
  }

  .wrapping {
    flex-wrap: wrap;
  }

  .wrapping > .grow {
    flex-basis: 9rem;
  }

  .sign {
    display: flex;
    flex: none;
    padding-inline: 5px 9px;
  }

  .covered {
    position: relative;
  }

  /* Over the label and not around it, so that the size is read out and is no part of the button's name. */
  .covered button {
    position: absolute;
    inset: 0;
    border-radius: inherit;
  }

  .busy {
    opacity: 0.6;
  }

  progress {
    display: block;
    margin-top: 0.3rem;
  }
</style>
