<script lang="ts">
  import { t } from "@/text";

  let { code }: { code: string } = $props();
</script>

<output class="digits" aria-label={t("common.checkCode")}>{code.slice(0, 3)} {code.slice(3)}</output>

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
</style>
