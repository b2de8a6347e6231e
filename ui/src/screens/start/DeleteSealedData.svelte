<script lang="ts">
  import { commands } from "@/backend";
  import Confirm from "@/components/Confirm.svelte";
  import { status } from "@/state/device.svelte";
  import { say } from "@/state/toast.svelte";

  async function deleteIt() {
    await commands.deleteSealedData();
    say("Deleted");
    await status.reload();
  }
</script>

{#if status.value?.has_sealed_data}
  <Confirm
    label="Delete the locked-away data"
    look="quiet danger"
    title="Delete it for good?"
    submit="Delete"
    danger
    run={deleteIt}
  >
    <p>
      This deletes the posts and messages that this device held when it was unlinked. Your other devices keep
      theirs. It cannot be undone.
    </p>
    {#if status.value.state === "unlinked" && status.value.phrase_pending}
      <p class="note small">It also deletes your recovery phrase, which you have not written down yet.</p>
    {/if}
  </Confirm>
{/if}
