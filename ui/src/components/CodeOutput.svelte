<!-- @component A code to hand to someone: as a QR code where it fits, and as text or a file. -->
<script lang="ts">
  import { t } from "@/text";
  import CodeButtons from "./CodeButtons.svelte";
  import QrCode from "./QrCode.svelte";

  // Beyond this, a module is under three pixels wide on a phone.
  const LONGEST_QR_TEXT = 750;

  let { code, fileName }: { code: string; fileName: string } = $props();
</script>

<div class="stack">
  {#if code.length <= LONGEST_QR_TEXT}
    <QrCode text={code} />
  {:else}
    <textarea class="digits small" aria-label={t("common.code")} rows="4" readonly value={code}></textarea>
  {/if}
  <CodeButtons {code} {fileName} />
</div>
