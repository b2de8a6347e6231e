<!-- @component The name by which a private contact knows this person. -->
<script lang="ts">
  import { commands, type Person } from "@/backend";
  import Confirm from "@/components/Confirm.svelte";
  import Rich from "@/components/Rich.svelte";
  import { device } from "@/state/device.svelte";
  import { t } from "@/text";
  import ShownNameField from "./ShownNameField.svelte";

  let { person }: { person: Person } = $props();
  let name = $state("");
</script>

<div class="note actions">
  <p class="grow">
    {#if person.shown_name}
      <Rich key="people.theySeeYouAs" values={{ name: person.shown_name }} />
    {:else}{t("people.theySeeProfileName")}{/if}
  </p>
  {#if device.canWritePrivate && !person.blocked}
    <Confirm
      label={t("people.changeShownName")}
      title={t("people.changeShownNameTitle")}
      submit={t("common.save")}
      onopen={() => (name = person.shown_name ?? "")}
      run={() => commands.setShownName(person.did, name.trim())}
    >
      <ShownNameField bind:value={name} />
      <p class="small muted">{t("people.oldNameIsKnown")}</p>
    </Confirm>
  {/if}
</div>

<style>
  p.grow {
    flex-basis: 12rem;
  }
</style>
