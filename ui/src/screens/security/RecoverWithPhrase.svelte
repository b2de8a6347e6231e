<script lang="ts">
  import { chooseFile, commands, type RecoveryCandidate } from "@/backend";
  import Action from "@/components/Action.svelte";
  import DeviceNameField, { suggestedDeviceName } from "@/components/DeviceNameField.svelte";
  import Form from "@/components/Form.svelte";
  import PhraseField from "@/components/PhraseField.svelte";
  import Step from "@/components/Step.svelte";
  import { dayAndTime, fileName, shortKey } from "@/format";
  import { status } from "@/state/device.svelte";
  import { go } from "@/state/route.svelte";
  import { say } from "@/state/toast.svelte";

  // A device that is or was linked has a name and a history already.
  const isNew = status.value?.state === "new";
  let phrase = $state("");
  let backup = $state<string | null>(null);
  let deviceName = $state(suggestedDeviceName());
  let candidates = $state.raw<RecoveryCandidate[]>();
  let keep = $state<string[]>([]);

  async function chooseBackup() {
    backup = (await chooseFile("Open a backup")) ?? backup;
  }

  async function checkPhrase() {
    candidates = await commands.listRecoveryCandidates(phrase, backup);
    keep = [];
  }

  async function recover() {
    await commands.recoverWithPhrase(phrase, isNew ? deviceName.trim() : null, backup, keep);
    await status.reload();
    say("Your identity is yours again");
    go("/settings/devices");
  }
</script>

{#if !candidates}
  <Step title="Take your identity back">
    <p class="muted">Your recovery phrase overrules every device, even one that a thief holds.</p>
    <Form submit="Continue" ready={phrase.trim() !== ""} run={checkPhrase}>
      <PhraseField bind:value={phrase} />
      {#if backup}
        <p class="row">
          <span class="grow one-line">Backup: <bdi>{fileName(backup)}</bdi></span>
          <Action look="quiet" run={() => (backup = null)}>Remove</Action>
        </p>
      {:else}
        <Action run={chooseBackup}>I also have a backup file</Action>
      {/if}
    </Form>
    <div class="actions centered">
      <a class="button quiet" href="#/recover/trustees">I lost the phrase too</a>
      <a class="button quiet" href="#/">Cancel</a>
    </div>
  </Step>
{:else}
  <Step title={candidates.length > 0 ? "Which devices do you still have?" : "Ready to recover"}>
    <p class="muted">
      This device becomes your primary.
      {#if candidates.length > 0}
        Tick only those that are safely with you. All others are shut out.
      {:else}
        Any other device is shut out until you link it again.
      {/if}
    </p>
    <Form submit="Take my identity back" run={recover}>
      {#if candidates.length > 0}
        <fieldset aria-label="Devices that stay">
          {#each candidates as { device_pubkey, device_name, linked_at, was_primary, removed } (device_pubkey)}
            <label class="choice">
              <input type="checkbox" value={device_pubkey} bind:group={keep} />
              <span>
                <bdi>{device_name}</bdi>
                <small>
                  {shortKey(device_pubkey)} · linked {dayAndTime(linked_at)}{was_primary
                    ? " · was primary"
                    : ""}{removed ? " · unlinked" : ""}
                </small>
              </span>
            </label>
          {/each}
        </fieldset>
      {/if}
      {#if isNew}<DeviceNameField bind:value={deviceName} />{/if}
      {#if isNew && !backup}
        <p class="note small">
          With no backup, your old posts come back from your followers, and what your contacts wrote to you
          comes back from them. Your own old messages do not.
        </p>
      {/if}
    </Form>
    <button class="button quiet" onclick={() => (candidates = undefined)}>Back</button>
  </Step>
{/if}
