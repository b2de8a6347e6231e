<script lang="ts">
  import Step from "@/components/Step.svelte";
  import DeleteSealedData from "./DeleteSealedData.svelte";
</script>

<Step title="Welcome to Covey" logo>
  <p class="muted">Your posts and messages on all of your devices, with no server in between.</p>
  <div class="stack tight">
    <a class="button primary" href="#/create">Create an identity</a>
    <a class="button" href="#/join">Link to my other device</a>
    <a class="button quiet" href="#/recover">Recover my identity</a>
    <DeleteSealedData />
  </div>
</Step>
