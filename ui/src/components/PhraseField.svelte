<script lang="ts">
  import { t } from "@/text";

  let { value = $bindable() }: { value: string } = $props();
</script>

<label class="field">
  <span>{t("common.recoveryPhrase")}</span>
  <!-- No spelling service or keyboard dictionary may see these words. -->
  <textarea
    rows="4"
    spellcheck="false"
    autocomplete="off"
    autocapitalize="off"
    {...{ autocorrect: "off" }}
    bind:value></textarea>
  <span class="small muted">{t("common.phraseHint")}</span>
</label>
