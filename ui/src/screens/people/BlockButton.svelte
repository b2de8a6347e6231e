<script lang="ts">
  import { commands } from "@/backend";
  import Confirm from "@/components/Confirm.svelte";
  import { isolated } from "@/format";

  let { did, name }: { did: string; name: string } = $props();
</script>

<Confirm
  label="Block"
  look="danger"
  title="Block {isolated(name)}?"
  submit="Block"
  danger
  run={() => commands.block(did)}
>
  <p>
    They get nothing more from any of your devices, and you get nothing from them. They keep what they have.
  </p>
</Confirm>
