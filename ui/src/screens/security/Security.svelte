<script lang="ts">
  import Archive from "@lucide/svelte/icons/archive";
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
  import Screen from "@/components/Screen.svelte";
  import { count, dayAndTime, timeAgo } from "@/format";
  import { clock } from "@/state/clock.svelte";
  import { device, status } from "@/state/device.svelte";
  import { Live } from "@/state/live.svelte";
  import IdentityDetails from "./IdentityDetails.svelte";

  const security = new Live(["devices", "status"], commands.getSecurity);
  let detailed = $state(false);
</script>

<Screen title="Security and recovery" back="/settings">
  <Loaded live={security}>
    {#snippet children({ phrase_confirmed, last_backup_at, threshold, trustees, trustee_for, history })}
      {@const active = trustees.filter(({ state }) => state === "active").length}
      {#if device.canReadPrivate}
        <section class="stack tight">
          <h2>Be ready</h2>
          <ul class="list links">
            {#if status.value?.phrase_pending}
              <LinkRow to="/phrase" icon={KeyRound} title="Recovery phrase" hint="Not written down yet" />
            {:else}
              <li class="row plain">
                <KeyRound size={22} class="muted" />
                <div>
                  Recovery phrase
                  <p class="small muted">
                    {phrase_confirmed
                      ? "Written down and checked"
                      : "Not checked yet. Do that on your first device."}
                  </p>
                </div>
              </li>
            {/if}
            <LinkRow
              to="/settings/backups"
              icon={Archive}
              title="Backups"
              hint={last_backup_at === null
                ? "None from this device yet"
                : `Last made ${timeAgo(last_backup_at, clock.now)}`}
            />
            {#if device.canWritePrivate}
              <LinkRow
                to="/settings/trustees"
                icon={Users}
                title="Trustees"
                hint={threshold > 0
                  ? `Any ${threshold} of ${active} can let you back in`
                  : "People who can let you back in. None yet."}
              />
            {/if}
          </ul>
        </section>
      {/if}

      <section class="stack tight">
        <h2>Something happened</h2>
        <ul class="list links">
          <LinkRow
            to="/settings/devices"
            icon={Unlink}
            title="A device was lost or stolen"
            hint={device.isPrimary ? "Unlink it, and undo what it did" : "Unlink it from your primary device"}
          />
          <LinkRow
            to="/recover"
            icon={LifeBuoy}
            title={device.isPrimary ? "Someone else controls my devices" : "My primary device is gone"}
            hint="Take your identity back with your phrase"
          />
          {#if device.isPrimary}
            <LinkRow to="/move" icon={Eye} title="Someone saw my phrase" hint="Move to a new identity" />
          {/if}
          {#if trustee_for.length > 0 && device.canWritePrivate}
            <LinkRow
              to="/settings/help-recover"
              icon={HeartHandshake}
              title="A friend lost everything"
              hint="You are a trustee for {count(trustee_for.length, 'contact')}"
            />
          {/if}
        </ul>
      </section>

      <section>
        <h2>History</h2>
        <ul class="list ruled">
          {#each history as { at, text }, index (index)}
            <li>
              <p>{text}</p>
              <p class="small muted">{dayAndTime(at)}</p>
            </li>
          {/each}
        </ul>
      </section>
    {/snippet}
  </Loaded>

  <details bind:open={detailed}>
    <summary>Technical details</summary>
    {#if detailed}
      <div class="stack">
        {#if device.isPrimary}
          <ul class="list links">
            <LinkRow
              to="/settings/import"
              icon={FileInput}
              title="Import an older identity"
              hint="From iroh-social or ICN"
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
    padding: 0.6rem 0.75rem;
  }
</style>
