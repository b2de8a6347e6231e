<script lang="ts">
  import Alerts from "@/components/Alerts.svelte";
  import Step from "@/components/Step.svelte";
  import DeleteSealedData from "./DeleteSealedData.svelte";
</script>

<Step title="This device was unlinked" logo>
  <p class="muted">It no longer sends or receives anything. What it held is locked away, not deleted.</p>
  <Alerts />
  <a class="button primary" href="#/join">Link this device again</a>
  <section class="note stack tight">
    <h2>Didn’t do this yourself?</h2>
    <p>Someone may have your primary device. Your recovery phrase takes your identity back from them.</p>
    <a class="button" href="#/recover">Recover with my phrase</a>
  </section>
  <DeleteSealedData />
</Step>
