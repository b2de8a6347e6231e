<script lang="ts">
  import { commands } from "@/backend";
  import Confirm from "@/components/Confirm.svelte";
  import { t } from "@/text";

  let { did, name }: { did: string; name: string } = $props();
</script>

<Confirm
  label={t("people.block")}
  look="danger"
  title={t("people.blockName", { name })}
  submit={t("people.block")}
  danger
  run={() => commands.block(did)}
>
  <p>
    {t("people.blockEffect")}
  </p>
</Confirm>
