<script lang="ts">
  import { t } from "@/text";

  let { code }: { code: string } = $props();

  const isLong = $derived(code.length > 6);
  const groups = $derived(code.match(isLong ? /.{1,4}/g : /.{1,3}/g) ?? []);
</script>

<output class="digits" class:long={isLong} aria-label={t("common.checkCode")}>{groups.join(" ")}</output>

<style>
  output {
    display: block;
    padding: 0.6rem;
    border-radius: var(--radius);
    background: var(--sunken);
    font-size: 2.3rem;
    letter-spacing: 0.06em;
    text-align: center;
  }

  .long {
    font-size: 1.15rem;
    letter-spacing: normal;
  }
</style>
