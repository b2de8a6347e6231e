<!-- @component Who knows that a device is out, what someone who has it can still do, and what is undone of it. -->
<script lang="ts">
  import { commands, type RemovedDevice } from "@/backend";
  import Confirm from "@/components/Confirm.svelte";
  import Name from "@/components/Name.svelte";
  import Rich from "@/components/Rich.svelte";
  import { device } from "@/state/device.svelte";
  import { t } from "@/text";
  import Hidden from "./Hidden.svelte";
  import { isReported } from "./lists.svelte";

  let { gone }: { gone: RemovedDevice } = $props();
  const [key, name] = $derived([gone.device_pubkey, gone.device_name]);
</script>

<p class="note">
  {#if isReported(gone)}
    <Rich key="theft.isShutOut" values={{ name }} />
    {#if gone.hidden_writes > 0}<b>{t("theft.isUndone")}</b>{/if}
  {:else}
    <Rich key="devices.unlinkedEffect" values={{ name }} />
  {/if}
</p>

{#if gone.heard.length > 0}
  <section class="stack tight">
    <h2>{t("devices.whoHasHeard")}</h2>
    {#if isReported(gone)}<p>{t("theft.whatTheySee")}</p>{/if}
    <ul class="list ruled" aria-label={t("devices.whoHasHeard")}>
      {#each gone.heard as { name, is_own_device, heard }, index (index)}
        <li class="row">
          <span class="grow">
            <Name of={name} />
            {#if is_own_device}<span class="small muted">{t("devices.yourDevice")}</span>{/if}
          </span>
          <span class="badge" class:accent={heard}>
            {heard ? t("devices.hasHeard") : t("devices.notYet")}
          </span>
        </li>
      {/each}
    </ul>
    {#if gone.heard.some(({ heard }) => !heard)}<p class="small muted">{t("devices.restHearLater")}</p>{/if}
  </section>
{/if}

<section class="stack tight">
  <h2>{t("devices.canStillReadTitle")}</h2>
  <p>{gone.could_read_messages ? t("devices.canStillReadAll") : t("devices.canStillReadPosts")}</p>
</section>

{#if gone.private_contacts.length > 0}
  <section class="note caution stack tight">
    <h2>{t("devices.heldContactsTitle")}</h2>
    <p>{t("devices.heldContactsAdvice")}</p>
    <ul class="points">
      {#each gone.private_contacts as { did, name } (did)}<li><Name of={name} /></li>{/each}
    </ul>
    <a class="button" href="#/recover">{t("common.recoverWithMyPhrase")}</a>
  </section>
{/if}

<div class="actions"><a class="button primary" href="#/settings/devices">{t("link.done")}</a></div>

<Hidden {key} hasHidden={gone.hidden_writes > 0} withEarlier={isReported(gone)} />

<div class="actions">
  {#if device.isPrimary && isReported(gone)}
    <a class="button" href="#/settings/devices/lost/{key}">{t("theft.undoMore")}</a>
    <Confirm
      label={t("theft.wasNotStolen")}
      title={t("theft.wasNotStolenTitle", { name })}
      submit={t("theft.takeItBack")}
      run={() => commands.withdrawReport(key)}
    >
      <p>{t("theft.wasNotStolenEffect")}</p>
    </Confirm>
  {:else if device.isPrimary}
    <a class="button danger" href="#/settings/devices/lost/{key}">{t("theft.title")}</a>
  {/if}
</div>
