<!-- @component The rarer things that a device does to itself. -->
<script lang="ts">
  import { commands } from "@/backend";
  import Confirm from "@/components/Confirm.svelte";
  import { device } from "@/state/device.svelte";
  import { say } from "@/state/toast.svelte";

  async function rotate() {
    const { done } = await commands.rotateDeviceKey();
    say(done ? "This device has new keys" : "It gets new keys when it next reaches your primary device");
  }
</script>

<div class="actions">
  <Confirm label="Replace its keys" title="Replace this device’s keys?" submit="Replace" run={rotate}>
    <p>
      Like changing the locks: a copy of the old keys stops working. Your identity, history and conversations
      go on as before.
    </p>
  </Confirm>
  {#if !device.isPrimary}
    <Confirm
      label="Sign out"
      look="danger"
      title="Sign out of this device?"
      submit="Sign out"
      danger
      run={commands.signOut}
    >
      <p>
        It is unlinked, and what it holds is locked away. Your primary device must be on. You can link this
        one again later.
      </p>
    </Confirm>
  {/if}
</div>
