<!-- @component What the person should know, one thing at a time, with the step that answers it. -->
<script lang="ts">
  import X from "@lucide/svelte/icons/x";
  import { commands, type Alert, type AlertKind } from "@/backend";
  import { status } from "@/state/device.svelte";
  import { route } from "@/state/route.svelte";
  import { t } from "@/text";
  import { undisguised } from "@/text/direction";
  import Action from "./Action.svelte";
  import Confirm from "./Confirm.svelte";
  import Rich from "./Rich.svelte";

  // These end with their cause.
  const lasting: AlertKind[] = ["phrase_lost", "new_phrase", "guest_expired", "locked_out", "courier"];
  const nextSteps: Partial<Record<AlertKind, { to: string; label: string }>> = {
    recovered: { to: "/settings/devices", label: t("common.seeDevices") },
    identity_fork: { to: "/recover", label: t("common.recover") },
    locked_out: { to: "/recover", label: t("common.recover") },
    stray_writes: { to: "/settings/devices", label: t("common.seeDevices") },
    refilling: { to: "/recover", label: t("common.recover") },
    contact_needed: { to: "/people/add", label: t("common.addContact") },
    private_contacts_stranded: { to: "/settings/devices", label: t("common.seeDevices") },
    outdated_trustees: { to: "/settings/trustees", label: t("security.chooseTrustees") },
    sealed_data: { to: "/settings/bring-back", label: t("security.bringItBack") },
    phrase_lost: { to: "/settings/phrase", label: t("security.getNewPhrase") },
    new_phrase: { to: "/phrase/enter", label: t("security.enterYourPhrase") },
    guest_expired: { to: "/settings/devices", label: t("common.seeDevices") },
    courier: { to: "/settings/devices/couriers", label: t("couriers.title") },
    backup_failed: { to: "/settings/backups", label: t("common.backups") },
  };

  const alerts = $derived(status.value?.alerts.filter(({ is_expected }) => !is_expected) ?? []);
  const count = $derived(alerts.length + Number(status.value?.phrase_pending ?? false));
  let skipped = $state(0);
  const alert = $derived(alerts[skipped % count]);

  // A new alert comes first, and must not hide behind the one that was stepped to.
  const first = $derived(alerts[0]?.id);
  $effect(() => {
    if (first !== undefined) skipped = 0;
  });

  function nextStep({ kind, device_pubkey }: Alert) {
    if (!device_pubkey) return nextSteps[kind];
    if (kind === "device_linked")
      return { to: `/settings/devices/lost/${device_pubkey}`, label: t("common.notMe") };
    return { to: `/settings/devices/of/${device_pubkey}`, label: t("common.takeALook") };
  }
</script>

{#if count > 0}
  <div class="row banner small" role="status">
    {#if alert}
      {@const next = status.value?.state === "linked" ? nextStep(alert) : undefined}
      <p class="grow">
        {undisguised(alert.message)}
        {#if next && next.to !== route.path}<a href="#{next.to}">{next.label}</a>{/if}
      </p>
    {:else}
      <p class="grow"><Rich key="common.phrasePending" link="/phrase" /></p>
    {/if}
    <div class="row answers">
      {#if count > 1}
        <button class="button quiet" onclick={() => (skipped = (skipped % count) + 1)}>
          {t("common.nextAlert", { position: (skipped % count) + 1, count })}
        </button>
      {/if}
      {#if alert?.kind === "copied_folder"}
        <Action run={commands.continueAsNewDevice}>{t("common.continueAsNewDevice")}</Action>
      {:else if alert?.kind === "refilling"}
        <Confirm
          label={t("health.goOn")}
          title={t("health.goOnTitle")}
          submit={t("common.continue")}
          run={commands.finishRefill}
        >
          <p>{t("health.goOnEffect")}</p>
        </Confirm>
      {:else if alert && !lasting.includes(alert.kind)}
        <Action look="icon" label={t("common.dismiss")} run={() => commands.dismissAlert(alert.id)}>
          <X size={16} />
        </Action>
      {/if}
    </div>
  </div>
{/if}

<style>
  .banner {
    flex-wrap: wrap;
    gap: 0.25rem;
    padding: 0.2rem 0.4rem 0.2rem 1rem;
    border-bottom: 1px solid var(--page);
    background: var(--caution-wash);
    text-align: start;
  }

  p {
    padding-block: 0.3rem;
  }

  .grow {
    flex-basis: 14rem;
  }

  .answers {
    flex-wrap: wrap;
    gap: inherit;
    margin-inline-start: auto;
  }

  p :global(a) {
    font-weight: 600;
    white-space: nowrap;
  }
</style>
