<!-- @component The primary's last word on a new device. -->
<script lang="ts">
  import { commands, type Role } from "@/backend";
  import CheckCodeField from "@/components/CheckCodeField.svelte";
  import Form from "@/components/Form.svelte";
  import { t } from "@/text";
  import RoleChoice from "../devices/RoleChoice.svelte";
  import LinkWarning from "./LinkWarning.svelte";

  let { wasReported, onlinked }: { wasReported: boolean; onlinked: (key: string) => void } = $props();
  let checkCode = $state("");
  let role = $state<Role>("full");
  let guestHours = $state<number | null>(null);

  async function approve() {
    // The node's own word that the link has gone on takes this form off the screen first.
    const linked = onlinked;
    linked((await commands.approveDeviceLink(checkCode, role, guestHours)).device_pubkey);
  }
</script>

<Form submit={t("link.linkDevice")} ready={checkCode !== ""} run={approve}>
  <LinkWarning {role} {wasReported} />
  <CheckCodeField label={t("link.checkCodeLabel")} data-autofocus bind:value={checkCode} />
  <p class="small muted">{t("link.digitsComeLater")}</p>
  <details>
    <summary>{t("link.moreOptions")}</summary>
    <div class="stack">
      <RoleChoice bind:role />
      <label class="field">
        <span>{t("link.stayLinked")}</span>
        <select bind:value={guestHours}>
          <option value={null}>{t("link.untilIUnlinkIt")}</option>
          <option value={1}>{t("link.forHour")}</option>
          <option value={24}>{t("link.forDay")}</option>
          <option value={7 * 24}>{t("link.forWeek")}</option>
          <option value={30 * 24}>{t("link.for30Days")}</option>
        </select>
      </label>
    </div>
  </details>
</Form>
