<!-- @component What an unlinked device can still do, and who knows that it is out. -->
<script lang="ts">
  import { commands } from "@/backend";
  import Confirm from "@/components/Confirm.svelte";
  import Empty from "@/components/Empty.svelte";
  import Loaded from "@/components/Loaded.svelte";
  import Name from "@/components/Name.svelte";
  import Rich from "@/components/Rich.svelte";
  import Screen from "@/components/Screen.svelte";
  import { device } from "@/state/device.svelte";
  import { Live } from "@/state/live.svelte";
  import { t } from "@/text";
  import DeviceWrites from "./DeviceWrites.svelte";

  let { key }: { key: string } = $props();
  const removed = new Live(["devices", "people"], async () => {
    const all = await commands.listRemovedDevices();
    return all.find(({ device_pubkey }) => device_pubkey === key) ?? null;
  });
</script>

<Screen title={removed.value?.device_name ?? t("devices.unlinkedDevice")} back="/settings/devices">
  <Loaded live={removed}>
    {#snippet children(gone)}
      {#if gone === null}
        <Empty title={t("devices.notAmongUnlinked")} />
      {:else if gone.is_linked}
        <p class="note">{t("devices.stillLinked")}</p>
        <DeviceWrites {key} hidden={gone.hidden_writes} />
      {:else}
        <p class="note">
          <Rich key="devices.unlinkedEffect" />
        </p>

        <section class="stack tight">
          <h2>{t("devices.canStillReadTitle")}</h2>
          <p>
            {gone.could_read_messages ? t("devices.canStillReadAll") : t("devices.canStillReadPosts")}
          </p>
        </section>

        {#if device.isPrimary && (gone.reason ?? "removed") === "removed"}
          <div class="actions">
            <Confirm
              label={t("devices.reportStolen")}
              title={t("devices.reportStolenTitle")}
              submit={t("devices.reportStolen")}
              danger
              run={() => commands.unlinkDevice(key, "compromised")}
            >
              <p>{t("devices.reportStolenEffect")}</p>
            </Confirm>
          </div>
        {/if}

        {#if gone.heard.length > 0}
          <section class="stack tight">
            <h2>{t("devices.whoHasHeard")}</h2>
            <ul class="list ruled">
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
            {#if gone.heard.some(({ heard }) => !heard)}
              <p class="small muted">
                {t("devices.restHearLater")}
              </p>
            {/if}
          </section>
        {/if}

        {#if gone.private_contacts.length > 0}
          <section class="note caution stack tight">
            <h2>{t("devices.heldContactsTitle")}</h2>
            <p>
              {t("devices.heldContactsAdvice")}
            </p>
            <ul class="points">
              {#each gone.private_contacts as { did, name } (did)}<li><Name of={name} /></li>{/each}
            </ul>
            <a class="button" href="#/recover">{t("common.recoverWithMyPhrase")}</a>
          </section>
        {/if}

        <DeviceWrites {key} hidden={gone.hidden_writes} />
      {/if}
    {/snippet}
  </Loaded>
</Screen>
