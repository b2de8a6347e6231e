<script lang="ts">
  import Archive from "@lucide/svelte/icons/archive";
  import ArchiveRestore from "@lucide/svelte/icons/archive-restore";
  import Eye from "@lucide/svelte/icons/eye";
  import FileInput from "@lucide/svelte/icons/file-input";
  import HeartHandshake from "@lucide/svelte/icons/heart-handshake";
  import KeyRound from "@lucide/svelte/icons/key-round";
  import LifeBuoy from "@lucide/svelte/icons/life-buoy";
  import Unlink from "@lucide/svelte/icons/unlink";
  import Users from "@lucide/svelte/icons/users";
  import { commands } from "@/backend";
  import LinkRow from "@/components/LinkRow.svelte";
  import Loaded from "@/components/Loaded.svelte";
  import Name from "@/components/Name.svelte";
  import Screen from "@/components/Screen.svelte";
  import { dayAndTime, timeAgo } from "@/format";
  import { clock } from "@/state/clock.svelte";
  import { device, status } from "@/state/device.svelte";
  import { Live } from "@/state/live.svelte";
  import { t } from "@/text";
  import { undisguised } from "@/text/direction";
  import IdentityDetails from "./IdentityDetails.svelte";

  const security = new Live(["devices", "status"], commands.getSecurity);
  let detailed = $state(false);
</script>

<Screen title={t("common.securityAndRecovery")} back="/settings">
  <Loaded live={security}>
    {#snippet children({
      phrase_confirmed,
      last_backup_at,
      threshold,
      trustees,
      trustee_for,
      must_update,
      history,
    })}
      {@const active = trustees.filter(({ state }) => state === "active").length}
      {#if must_update && must_update.length > 0}
        <section class="note caution stack tight">
          <p>{t("security.mustUpdate")}</p>
          <ul class="points">
            {#each must_update as name, index (index)}<li><Name of={name} /></li>{/each}
          </ul>
        </section>
      {/if}
      {#if device.canReadPrivate}
        <section class="stack tight">
          <h2>{t("security.beReady")}</h2>
          <ul class="list links">
            {#if status.value?.phrase_pending}
              <LinkRow
                to="/phrase"
                icon={KeyRound}
                title={t("common.recoveryPhrase")}
                hint={t("security.notWrittenDownYet")}
              />
            {:else}
              <li class="row plain">
                <KeyRound size={22} class="muted" />
                <div>
                  {t("common.recoveryPhrase")}
                  <p class="small muted">
                    {phrase_confirmed ? t("security.writtenDownAndChecked") : t("security.phraseUnchecked")}
                  </p>
                </div>
              </li>
            {/if}
            <LinkRow
              to="/settings/backups"
              icon={Archive}
              title={t("common.backups")}
              hint={last_backup_at === null
                ? t("security.noBackupHint")
                : t("security.lastMadeTime", { time: timeAgo(last_backup_at, clock.now) })}
            />
            {#if device.canWritePrivate}
              <LinkRow
                to="/settings/trustees"
                icon={Users}
                title={t("security.trustees")}
                hint={threshold > 0
                  ? t("security.trusteesHint", { threshold, active })
                  : t("security.noTrusteesHint")}
              />
            {/if}
          </ul>
        </section>
      {/if}

      <section class="stack tight">
        <h2>{t("security.somethingHappened")}</h2>
        <ul class="list links">
          <LinkRow
            to="/settings/devices/lost"
            icon={Unlink}
            title={t("security.deviceLost")}
            hint={t("security.deviceLostHint")}
          />
          <LinkRow
            to="/recover"
            icon={LifeBuoy}
            title={device.isPrimary ? t("security.devicesTakenOver") : t("security.primaryGone")}
            hint={t("security.recoverHint")}
          />
          {#if device.canReadPrivate}
            <LinkRow
              to="/settings/phrase"
              icon={Eye}
              title={t("security.phraseTrouble")}
              hint={t("security.phraseTroubleHint")}
            />
            <LinkRow
              to="/settings/bring-back"
              icon={ArchiveRestore}
              title={t("security.somethingMissing")}
              hint={t("security.bringBackHint")}
            />
          {/if}
          {#if trustee_for.length > 0 && device.canWritePrivate}
            <LinkRow
              to="/settings/help-recover"
              icon={HeartHandshake}
              title={t("security.friendLostEverything")}
              hint={t("security.trusteeFor", { count: trustee_for.length })}
            />
          {/if}
        </ul>
      </section>

      <section>
        <h2>{t("security.history")}</h2>
        <ul class="list ruled">
          {#each history as { at, text }, index (index)}
            <li>
              <p>{undisguised(text)}</p>
              <p class="small muted">{dayAndTime(at)}</p>
            </li>
          {/each}
        </ul>
      </section>
    {/snippet}
  </Loaded>

  <details bind:open={detailed}>
    <summary>{t("security.technicalDetails")}</summary>
    {#if detailed}
      <div class="stack">
        {#if device.isPrimary}
          <ul class="list links">
            <LinkRow
              to="/settings/import"
              icon={FileInput}
              title={t("security.importOlderIdentity")}
              hint={t("security.importHint")}
            />
          </ul>
        {/if}
        <IdentityDetails />
      </div>
    {/if}
  </details>
</Screen>

<style>
  .plain {
    padding: 0.6rem 11px;
  }
</style>
