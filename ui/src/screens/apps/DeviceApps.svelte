<!-- @component The apps on a device. -->
<script lang="ts">
  import AppWindow from "@lucide/svelte/icons/app-window";
  import { commands, type Device } from "@/backend";
  import Confirm from "@/components/Confirm.svelte";
  import Name from "@/components/Name.svelte";
  import { facts } from "@/format";
  import { device } from "@/state/device.svelte";
  import { t } from "@/text";

  let { host }: { host: Device } = $props();
</script>

<section>
  <h2>{t("apps.apps")}</h2>
  <ul class="list" aria-label={t("apps.appsOn", { name: host.device_name })}>
    {#each host.apps as { app, name, online } (app)}
      <li class="actions">
        <AppWindow size={20} class="muted" />
        <div class="grow">
          <p><Name of={name} /></p>
          <p class="small muted">{facts(app, online && t("devices.online"))}</p>
        </div>
        {#if device.isPrimary || (host.is_current && device.canWritePrivate)}
          <Confirm
            label={t("apps.revoke")}
            look="quiet danger"
            title={t("apps.revokeTitle", { name, device: host.device_name })}
            submit={t("apps.revoke")}
            danger
            run={() => commands.revokeApp(host.device_pubkey, app)}
          >
            <p>{t("apps.revokeEffect")}</p>
          </Confirm>
        {/if}
      </li>
    {/each}
  </ul>
</section>

<style>
  li {
    gap: 0 0.75rem;
    padding-block: 0.5rem;
  }

  li > :global(.button) {
    margin-inline-end: -15px;
  }

  .grow {
    flex-basis: 7rem;
  }
</style>
