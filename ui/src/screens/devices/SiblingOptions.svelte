<!-- @component The rarer things that the primary does to another device. -->
<script lang="ts">
  import { commands, type Device, type Role } from "@/backend";
  import Confirm from "@/components/Confirm.svelte";
  import { quoted } from "@/format";
  import { status } from "@/state/device.svelte";
  import { say } from "@/state/toast.svelte";
  import RoleChoice from "./RoleChoice.svelte";

  let { sibling }: { sibling: Device } = $props();
  let role = $state<Role>("full");
  const name = $derived(quoted(sibling.device_name));

  async function handOver() {
    const news = `${name} is now your primary device`;
    await commands.transferPrimary(sibling.device_pubkey);
    say(news);
  }
</script>

<div class="actions">
  <Confirm
    label="Change access"
    title="What may {name} do?"
    submit="Save"
    onopen={() => (role = sibling.role)}
    run={() => commands.setDeviceRole(sibling.device_pubkey, role)}
  >
    <RoleChoice bind:role holdsMessages={sibling.capabilities.includes("encrypt")} />
  </Confirm>
  {#if sibling.role === "full" && sibling.expires_at === null}
    <Confirm
      label="Make primary"
      title="Make {name} your primary device?"
      submit="Make primary"
      run={handOver}
    >
      <p>
        From then on, only that device can link and unlink others. This one goes on working; if you are
        retiring it, unlink it from there afterwards.
      </p>
      {#if status.value?.phrase_pending}
        <p class="note small">
          Your recovery phrase is only on this device. Write it down before you part with it.
        </p>
      {/if}
    </Confirm>
  {/if}
</div>
