<script lang="ts">
  let { value = $bindable() }: { value: string } = $props();
</script>

<label class="field">
  <span>Recovery phrase</span>
  <!-- No spelling service or keyboard dictionary may see these words. -->
  <textarea
    rows="4"
    spellcheck="false"
    autocomplete="off"
    autocapitalize="off"
    {...{ autocorrect: "off" }}
    bind:value></textarea>
  <span class="small muted">All 24 words, in order. The first four letters of each are enough.</span>
</label>
