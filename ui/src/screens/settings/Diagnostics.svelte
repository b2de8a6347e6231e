<script lang="ts">
  import Copy from "@lucide/svelte/icons/copy";
  import { commands } from "@/backend";
  import Action from "@/components/Action.svelte";
  import Loaded from "@/components/Loaded.svelte";
  import { Live } from "@/state/live.svelte";
  import { say } from "@/state/toast.svelte";
  import { t } from "@/text";

  // Read beforehand, because WebKit lets a page copy only in the moment of a click.
  const report = new Live(["status", "devices"], commands.getDiagnostics);

  async function copy(text: string) {
    await navigator.clipboard.writeText(text);
    say(t("common.copied"));
  }
</script>

<section class="stack tight">
  <h2>{t("settings.diagnosticsTitle")}</h2>
  <p class="muted">{t("settings.diagnosticsIntro")}</p>
  <Loaded live={report}>
    {#snippet children({ text })}
      <div class="actions">
        <Action run={() => copy(text)}><Copy size={16} />{t("settings.copyDiagnostics")}</Action>
      </div>
      <details>
        <summary>{t("settings.showDiagnostics")}</summary>
        <textarea class="digits small" aria-label={t("settings.diagnostics")} rows="12" readonly value={text}
        ></textarea>
      </details>
    {/snippet}
  </Loaded>
</section>
