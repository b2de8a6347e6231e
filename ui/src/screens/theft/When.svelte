<script lang="ts">
  import Form from "@/components/Form.svelte";
  import Rich from "@/components/Rich.svelte";
  import TextField from "@/components/TextField.svelte";
  import { t } from "@/text";

  const HOUR = 60 * 60_000;

  let { name, onanswer }: { name: string; onanswer: (since: number) => void } = $props();
  const ages = [
    { age: HOUR, label: t("theft.hourAgo") },
    { age: 24 * HOUR, label: t("theft.dayAgo") },
    { age: 7 * 24 * HOUR, label: t("theft.weekAgo") },
    { age: 30 * 24 * HOUR, label: t("theft.monthAgo") },
  ];
  let chosen = $state<number | "exact">();
  let exact = $state("");
  const exactTime = $derived(new Date(exact).getTime());
</script>

<p class="note" role="status"><Rich key="theft.isShutOut" values={{ name }} /></p>
<Form
  submit={t("common.continue")}
  ready={chosen === "exact" ? exactTime >= 0 : chosen !== undefined}
  run={() => onanswer(typeof chosen === "number" ? Date.now() - chosen : exactTime)}
>
  <div class="stack tight">
    <h2>{t("theft.when")}</h2>
    <p class="muted">{t("theft.whenAdvice")}</p>
    <fieldset aria-label={t("theft.when")}>
      {#each ages as { age, label } (age)}
        <label class="choice">
          <input type="radio" name="when" value={age} bind:group={chosen} />{label}
        </label>
      {/each}
      <label class="choice">
        <input type="radio" name="when" value="exact" bind:group={chosen} />{t("theft.knownTime")}
      </label>
    </fieldset>
    {#if chosen === "exact"}
      <TextField label={t("theft.dateAndTime")} type="datetime-local" required bind:value={exact} />
    {/if}
  </div>
</Form>
