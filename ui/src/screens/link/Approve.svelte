<!-- @component The primary's last word on a new device. -->
<script lang="ts">
  import { commands, type Device, type Role } from "@/backend";
  import CheckCodeField from "@/components/CheckCodeField.svelte";
  import Form from "@/components/Form.svelte";
  import RoleChoice from "../devices/RoleChoice.svelte";
  import LinkWarning from "./LinkWarning.svelte";

  let { onlinked }: { onlinked: (device: Device) => void } = $props();
  let checkCode = $state("");
  let role = $state<Role>("full");
  let guestHours = $state<number | null>(null);

  async function approve() {
    onlinked(await commands.approveDeviceLink(checkCode, role, guestHours));
  }
</script>

<Form submit="Link device" ready={checkCode !== ""} run={approve}>
  <LinkWarning />
  <CheckCodeField label="The 6 digits on the new device" data-autofocus bind:value={checkCode} />
  <details>
    <summary>More options</summary>
    <div class="stack">
      <RoleChoice bind:role />
      <label class="field">
        <span>Stay linked</span>
        <select bind:value={guestHours}>
          <option value={null}>Until I unlink it</option>
          <option value={1}>For an hour</option>
          <option value={24}>For a day</option>
          <option value={7 * 24}>For a week</option>
          <option value={30 * 24}>For 30 days</option>
        </select>
      </label>
    </div>
  </details>
</Form>
